import type { CatalogueType } from "../postgres/catalogue/catalogue.ts";
import { camel, JS_WORDS, Namespace, wordsOf } from "./naming.ts";
import type { OutlineColumn, OutlineEntity } from "./outline.ts";
import { isOwnKey } from "./outline.ts";
import { type Code, call, importOf, object, prefixed, print, printList, text } from "./printer.ts";

const BUILDERS: Readonly<Record<string, readonly [name: string, options?: string]>> = {
  smallint: ["smallint"],
  integer: ["integer"],
  bigint: ["bigint", '{ mode: "bigint" }'],
  numeric: ["numeric"],
  real: ["real"],
  "double precision": ["doublePrecision"],
  text: ["text"],
  "character varying": ["varchar"],
  character: ["char"],
  boolean: ["boolean"],
  date: ["date"],
  "timestamp without time zone": ["timestamp"],
  "timestamp with time zone": ["timestamp", "{ withTimezone: true }"],
  "time without time zone": ["time"],
  "time with time zone": ["time", "{ withTimezone: true }"],
  interval: ["interval"],
  uuid: ["uuid"],
  json: ["json"],
  jsonb: ["jsonb"],
  inet: ["inet"],
  cidr: ["cidr"],
};

const HELPERS = ["customType", "pgEnum", "pgMaterializedView", "pgSchema", "pgTable", "pgView", "primaryKey"];
const IMPORTS = [
  "type AnyPgColumn",
  ...[...new Set([...HELPERS, ...Object.values(BUILDERS).map(([name]) => name)])].sort(),
];

class TablesFile {
  readonly #variables: Namespace = new Namespace([...JS_WORDS, ...IMPORTS]);
  readonly #shared: Map<string, string> = new Map();
  readonly #declarations: string[] = [];
  readonly #tableVariables: ReadonlyMap<OutlineEntity, string>;

  constructor(entities: readonly OutlineEntity[]) {
    this.#tableVariables = new Map(
      entities.map((entity) => [entity, this.#variables.take([entity.name, `${entity.name}Table`])]),
    );
  }

  text(): string {
    const tables = [...this.#tableVariables].map(([entity, variable]) => this.#table(entity, variable));
    const body = [this.#declarations.join("\n"), ...tables].filter(Boolean).join("\n\n");
    return `${importOf(IMPORTS, body, "drizzle-orm/pg-core")}\n${body}\n`;
  }

  /** A schema, enum or custom type, declared once above the tables. */
  #once(id: string, wanted: string, code: () => Code): string {
    const known = this.#shared.get(id);
    if (known) return known;
    const [value, variable] = [code(), this.#variables.take([wanted])];
    this.#declarations.push(print(prefixed(`const ${variable} = `, value, ";")));
    this.#shared.set(id, variable);
    return variable;
  }

  /** `pgTable`, or `salesSchema.table` outside the public schema. */
  #maker(schema: string, kind: "Table" | "View" | "MaterializedView" | "Enum"): string {
    if (schema === "public") return `pg${kind}`;
    return `${this.#once(`schema ${schema}`, camel([...wordsOf(schema), "schema"]), () => call("pgSchema", text(schema)))}.${camel(wordsOf(kind))}`;
  }

  #builder({ spelling, enum: labels }: CatalogueType): readonly [string, string?] {
    if (labels) {
      const declare = (): Code =>
        call(this.#maker(labels.schema, "Enum"), text(labels.name), printList(labels.labels.map(text)));
      return [this.#once(spelling, camel([...wordsOf(labels.name), "enum"]), declare)];
    }
    const custom = (): Code => `customType<{ data: string }>({ dataType: () => ${text(spelling)} })`;
    return (
      (Object.hasOwn(BUILDERS, spelling) ? BUILDERS[spelling] : undefined) ?? [
        this.#once(spelling, camel([...wordsOf(spelling), "type"]), custom),
      ]
    );
  }

  #column(entity: OutlineEntity, column: OutlineColumn): string {
    const [builder, options] = this.#builder(column.type);
    const isKey = entity.hasPrimaryKey && isOwnKey(entity, column);
    const link = entity.links.find(({ isDeclared, by }) => isDeclared && by[0] === column);
    // The annotation lets tables refer to each other in a circle.
    const reference = link
      ? `.references((): AnyPgColumn => ${this.#tableVariables.get(link.parent)}.${link.references[0]?.key})`
      : "";
    const constraint = isKey ? ".primaryKey()" : column.notNull ? ".notNull()" : "";
    return `${builder}(${text(column.name)}${options ? `, ${options}` : ""})${".array()".repeat(column.type.depth)}${constraint}${reference}`;
  }

  #table(entity: OutlineEntity, variable: string): string {
    const { table, key, hasPrimaryKey, name } = entity;
    const columns = object(
      Object.fromEntries(entity.columns.map((column) => [column.key, this.#column(entity, column)])),
      true,
    );
    const kind = table.kind === "v" ? "View" : table.kind === "m" ? "MaterializedView" : "Table";
    const composite =
      hasPrimaryKey && key.length > 1
        ? `, (table) => [primaryKey({ columns: [${key.map((column) => `table.${column.key}`).join(", ")}] })]`
        : "";
    const code = call(this.#maker(table.schema, kind), text(table.name), prefixed("", columns, composite));
    const declaration = print(prefixed(`const ${variable} = `, code, kind === "Table" ? ";" : ".existing();"));
    return variable === name ? `export ${declaration}` : `${declaration}\nexport { ${variable} as ${name} };`;
  }
}

export function tablesFile(entities: readonly OutlineEntity[]): string {
  return new TablesFile(entities).text();
}
