import type { Row, Statement } from "../backend/statement.ts";
import type { CachePolicy, Rollup } from "../model/types.ts";
import type { StatementOrigin } from "./faults/blame.ts";
import type { WrittenPlan } from "./mirror/candidate.ts";
import type { Node, Page, Sized } from "./page.ts";
import type { Session } from "./session.ts";
import type { QueryShape } from "./statement-events.ts";

/** A statement, and how to read its answer. It holds nothing of the session that prepared it. */
export interface Prepared {
  readonly database: string;
  readonly statement: Statement;
  /** Set for a cube's statement, which the mirror may answer. @internal */
  readonly plan?: WrittenPlan;
  readonly shape?: QueryShape;
  readonly cache?: CachePolicy;
  readonly origin?: StatementOrigin;
  /** The rollups that it reads, and whether it combines one with newer facts or with any other table. */
  readonly rollupUse?: { readonly rollups: readonly Rollup[]; readonly isCombined: boolean };
  /** The time since which its rollups may lack changes, in ISO 8601. @internal */
  rollupsAsOf?(session: Session): string | null;
  /** Its pages follow from its rows alone, with no further loads. */
  readonly isFlat?: boolean;
  /** Each parent's page, from all of the statement's rows. */
  pages(session: Session, rows: readonly Row[]): Promise<Sized<Page>[]>;
  /** The nodes for any run of the statement's rows, as a stream fetches them. */
  nodes(session: Session, rows: readonly Row[]): Promise<Node[]>;
}

export async function fetchRowsOf(session: Session, prepared: Prepared, parents = 1): Promise<Row[]> {
  const rows = await session.run(prepared.database, prepared.statement, prepared);
  // Each parent may bring one row that only tells of a next page.
  session.budget.countFetched(Math.max(0, rows.length - parents));
  return rows;
}

export async function fetchPages(session: Session, prepared: Prepared, parents = 1): Promise<Sized<Page>[]> {
  return prepared.pages(session, await fetchRowsOf(session, prepared, parents));
}
