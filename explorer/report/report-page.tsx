import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Fields } from "../builder/fields.tsx";
import { Shelves } from "../builder/shelves.tsx";
import { PageHeading } from "../page/heading.tsx";
import { go } from "../page/navigation.ts";
import { Actions } from "../result/actions.tsx";
import { Result } from "../result/result.tsx";
import { Icon } from "../ui/icon.tsx";
import { titleOf } from "./describe.ts";
import { settled } from "./fit.ts";
import type { Editor, Subject } from "./report.ts";

export function ReportPage({ subject }: { subject: Subject }): JSX.Element {
  const [isEditing, setIsEditing] = useState(false);
  const editor: Editor = {
    ...subject,
    change(parts) {
      const report = { ...subject.report, ...parts };
      go({ report: parts.records ? report : settled({ ...subject, report }) });
    },
  };
  return (
    <div class={isEditing ? "workspace editing" : "workspace"}>
      <main>
        <PageHeading
          title={titleOf(editor)}
          shared={{ report: subject.report }}
          actions={(attempt) => <Actions editor={editor} attempt={attempt} />}
        >
          <button type="button" class="narrow-only" aria-expanded={isEditing} onClick={() => setIsEditing(!isEditing)}>
            <Icon name="menu" /> {isEditing ? "Done" : "Edit"}
          </button>
        </PageHeading>
        <Shelves editor={editor} />
        <Result editor={editor} />
      </main>
      <Fields editor={editor} />
    </div>
  );
}
