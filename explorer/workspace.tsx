import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Meta } from "./api/meta.ts";
import { Members } from "./builder/members.tsx";
import { Shelves } from "./builder/shelves.tsx";
import { RecordsPanel } from "./records/records-panel.tsx";
import { titleOf } from "./report/describe.ts";
import { useReport } from "./report/use-report.ts";
import { Actions } from "./result/actions.tsx";
import { Result } from "./result/result.tsx";
import { Icon } from "./ui/icon.tsx";

export function Workspace({ meta }: { meta: Meta }): JSX.Element {
  const { editor, linkProblem } = useReport(meta);
  const [showsMembers, setShowsMembers] = useState(false);
  const { report } = editor;
  const title = titleOf(editor);
  useEffect(() => {
    document.title = `${title} · Cuboid`;
  }, [title]);
  return (
    <div class="workspace">
      <header class="top">
        <span class="brand">
          <img src="explore/icon.svg" alt="" width="24" height="24" /> Cuboid
        </span>
        <button
          type="button"
          class="narrow-only"
          aria-expanded={showsMembers}
          onClick={() => setShowsMembers(!showsMembers)}
        >
          <Icon name="menu" /> Members
        </button>
        <h1>{title}</h1>
        <Actions editor={editor} />
      </header>
      <Members editor={editor} isOpen={showsMembers} />
      <main>
        {linkProblem && (
          <p class="card banner" role="alert">
            {linkProblem} This is the opening report instead.
          </p>
        )}
        <Shelves editor={editor} />
        <Result editor={editor} />
      </main>
      {report.records && <RecordsPanel key={JSON.stringify(report)} editor={editor} cell={report.records} />}
    </div>
  );
}
