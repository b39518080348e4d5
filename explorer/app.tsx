import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { onTokenNeeded, setToken } from "./api/client.ts";
import { fetchMeta } from "./api/meta.ts";
import { Pages } from "./page/pages.tsx";
import { SignIn } from "./sign-in.tsx";
import { Failure, Notice } from "./ui/notice.tsx";
import { useLoad } from "./ui/use-load.ts";

function Explorer(): JSX.Element {
  const { data: meta, error, retry } = useLoad("meta", fetchMeta);
  if (meta?.cubes.length) return <Pages meta={meta} />;
  return (
    <main class="centred">
      {error && <Failure error={error} retry={retry} />}
      {meta && <Notice title="There is nothing to explore">The model has no data that your roles allow.</Notice>}
      {!meta && !error && <Notice title="Loading…" />}
    </main>
  );
}

export function App(): JSX.Element {
  const [refusal, setRefusal] = useState<{ reason?: string }>();
  useEffect(() => onTokenNeeded((reason) => setRefusal({ reason })), []);
  const signIn = (token: string): void => {
    setToken(token);
    setRefusal(undefined);
  };
  return refusal ? <SignIn reason={refusal.reason} onToken={signIn} /> : <Explorer />;
}
