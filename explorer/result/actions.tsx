import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { download, endpoint } from "../api/client.ts";
import { pivotDocument } from "../api/pivot.ts";
import { AddToDashboard } from "../dashboards/add-to-dashboard.tsx";
import type { Attempt } from "../page/heading.tsx";
import { notesOf, titleOf } from "../report/describe.ts";
import type { Editor } from "../report/report.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";

export function Actions({ editor, attempt }: { editor: Editor; attempt: Attempt }): JSX.Element {
  const [open, setOpen] = useState<"query" | "dashboard">();
  const isEmpty = editor.report.metrics.length === 0;
  const query = pivotDocument(editor);
  const close = (): void => setOpen(undefined);
  const save = (format: "csv" | "xlsx"): Promise<void> =>
    attempt(() => download(query, format, titleOf(editor), notesOf(editor)), "Downloaded");
  return (
    <>
      <button type="button" disabled={isEmpty} onClick={() => setOpen("dashboard")}>
        <Icon name="add" /> Add to dashboard
      </button>
      <button type="button" disabled={isEmpty} onClick={() => setOpen("query")}>
        <Icon name="code" /> GraphQL
      </button>
      <button type="button" disabled={isEmpty} onClick={() => save("csv")}>
        <Icon name="download" /> CSV
      </button>
      <button type="button" disabled={isEmpty} onClick={() => save("xlsx")}>
        <Icon name="download" /> Excel
      </button>
      {open === "dashboard" && <AddToDashboard subject={editor} attempt={attempt} onClose={close} />}
      {open === "query" && (
        <Dialog title="This report in GraphQL" class="wide" onClose={close}>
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
    </>
  );
}
