// The database's own row security. It is applied as a statement runs, so no stored result may stand in for that statement.
import type { Runner } from "../driver/types.ts";
import type { Statement } from "../statement.ts";

/**
 * The tables whose row security applies to this user, the views over those, and the functions and operators that might read them.
 * A view reads as its owner, so it also counts where the security applies to that owner.
 */
const SECURED_NAMES: Statement = {
  text: `with recursive secured(id, owner, applies) as (
      select oid, case when not relforcerowsecurity then relowner end, row_security_active(oid) from pg_class where relrowsecurity
      union select v.oid, secured.owner, secured.applies or not (r.rolsuper or r.rolbypassrls or r.oid is not distinct from secured.owner)
      from secured join pg_depend d on d.refclassid = 'pg_class'::regclass and d.refobjid = secured.id and d.classid = 'pg_rewrite'::regclass
      join pg_rewrite w on w.oid = d.objid join pg_class v on v.oid = w.ev_class and v.relkind = 'v' and v.oid <> secured.id
      join pg_roles r on r.oid = v.relowner),
    routines as (select p.oid, p.proname from pg_proc p join pg_language l on l.oid = p.prolang
      where exists (select from secured where applies) and l.lanname not in ('c', 'internal') and p.provolatile <> 'i'
        and p.pronamespace <> 'pg_catalog'::regnamespace)
    select relname from secured join pg_class on oid = id where applies
    union select proname from routines
    union select oprname from pg_operator where oprcode::oid in (select oid from routines)
    union select v.relname from routines join pg_depend d on d.refclassid = 'pg_proc'::regclass and d.refobjid = routines.oid
      join pg_rewrite w on d.classid = 'pg_rewrite'::regclass and w.oid = d.objid join pg_class v on v.oid = w.ev_class`,
  values: [],
};

/** Gives a row if any table has row security. It costs far less than the list, which most databases do not need. */
const HAS_ROW_SECURITY: Statement = { text: "select 1 from pg_class where relrowsecurity limit 1", values: [] };

/** The names that row security covers in one database, for the service's user. */
export class SecuredNames {
  readonly #pattern?: RegExp;

  constructor(names: readonly string[]) {
    const choices = names.map((name) => {
      const literal = name.replaceAll('"', '""').replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
      // An operator needs no space around it.
      return /[\p{L}\p{N}]/u.test(name) ? `(?<![\\p{L}\\p{N}_])${literal}(?![\\p{L}\\p{N}_])` : literal;
    });
    if (names.length > 0) this.#pattern = new RegExp(choices.join("|"), "iu");
  }

  get isEmpty(): boolean {
    return !this.#pattern;
  }

  /** By its text, so that the model's own SQL counts too. A column of the same name errs on the safe side. */
  covers({ text }: Statement): boolean {
    return this.#pattern?.test(text) ?? false;
  }
}

export async function readSecuredNames(database: Runner): Promise<SecuredNames> {
  const isUsed = (await database.run(HAS_ROW_SECURITY)).length > 0;
  return new SecuredNames(isUsed ? (await database.run(SECURED_NAMES)).flatMap(([name]) => name ?? []) : []);
}
