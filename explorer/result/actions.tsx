import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { linkTo } from "../../src/common/report/form.ts";
import { download, endpoint } from "../api/client.ts";
import { pivotDocument } from "../api/pivot.ts";
import { titleOf } from "../report/describe.ts";
import type { Editor } from "../report/report.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";

export function Actions({ editor }: { editor: Editor }): JSX.Element {
  const [showsQuery, setShowsQuery] = useState(false);
  const [failure, setFailure] = useState<string>();
  const [status, setStatus] = useState("");
  const isEmpty = editor.report.metrics.length === 0;
  const query = pivotDocument(editor);
  const attempt = async (doing: string, act: () => Promise<void>, done: string): Promise<void> => {
    setStatus(doing);
    try {
      await act();
      setStatus(done);
      setTimeout(() => setStatus((now) => (now === done ? "" : now)), 2500);
    } catch (error) {
      setStatus("");
      setFailure(error instanceof Error ? error.message : String(error));
    }
  };
  const copyLink = async (): Promise<void> => {
    history.replaceState(null, "", linkTo(editor.report));
    if (!isSecureContext) throw new Error("This page may not use the clipboard. Copy its address instead.");
    await navigator.clipboard.writeText(location.href);
  };
  const save = (format: "csv" | "xlsx"): Promise<void> =>
    attempt("Preparing…", () => download(query, format, titleOf(editor)), "Downloaded");
  return (
    <div class="actions">
      <span class="quiet" role="status">
        {status}
      </span>
      <button type="button" onClick={() => attempt("", copyLink, "Link copied")}>
        <Icon name="link" /> Copy link
      </button>
      <button type="button" disabled={isEmpty} onClick={() => setShowsQuery(true)}>
        <Icon name="code" /> GraphQL
      </button>
      <button type="button" disabled={isEmpty} onClick={() => save("csv")}>
        <Icon name="download" /> CSV
      </button>
      <button type="button" disabled={isEmpty} onClick={() => save("xlsx")}>
        <Icon name="download" /> Excel
      </button>
      {showsQuery && (
        <Dialog title="This report in GraphQL" class="wide" onClose={() => setShowsQuery(false)}>
          <div class="stack">
            <pre>{query}</pre>
            <a
              class="button primary"
              href={`${endpoint}?query=${encodeURIComponent(query)}`}
              target="_blank"
              rel="noreferrer"
            >
              Open in GraphiQL
            </a>
          </div>
        </Dialog>
      )}
      {failure && (
        <Dialog title="That did not work" onClose={() => setFailure(undefined)}>
          <p>{failure}</p>
        </Dialog>
      )}
    </div>
  );
}
