// What each column is to an analyst, going by its name, its type and PostgreSQL's statistics.

import type { ColumnProfile } from "../postgres/catalogue/sampler.ts";
import { endsWithWord, hasWord, phraseOf } from "./naming.ts";
import type { OutlineColumn, OutlineEntity } from "./outline.ts";
import { isOwnKey } from "./outline.ts";
import { contactKind } from "./personal.ts";
import { nounOf } from "./tables.ts";

/** An amount adds up. A level, such as a price or a rating, only has an average. */
type Role = "time" | "category" | "amount" | "level" | "none";

const STATE = endsWithWord(
  "status, state, type, kind, category, tier, plan, role, stage, channel, source, method, segment, class, priority, severity, mode",
);
export const GEOGRAPHY: RegExp = endsWithWord("country( code| name)?, region, continent, province, city, territory");
const CATEGORY =
  endsWithWord(`currency, language, locale, gender, colou?r, size, brand, genre, rating, department, group, provider, platform, browser, os, device,
  medium, campaign, visibility, event( name)?, action, reason, grade, level, unit`);
const FREE_TEXT =
  endsWithWord(`description, comments?, notes?, body, message, text, content, summary, bio, details, html, markdown, css, ur[il], path, link, query,
  website, homepage, image, logo, avatar, icon, photo, picture, file ?(name)?, error, command, script, json, data, slug, uuid, guid, gid, uid, at, date, extension,
  number, checksum, subject, v, value, (first|last|middle|sort|user) ?name`);
const CODE = endsWithWord(
  "code, year, month, day, week, quarter, hour, level, privs, flags?, active, enabled, format, quality, purpose",
);
/** Numbers such as a position or a latitude, whose sum and average mean nothing. */
const NO_MEASURE =
  hasWord(`id(?=$), version, position, order(?=$), sort, rank, index, sequence, seq, number(?=$), no(?=$), num(?=$), lat, latitude, lon, lng, longitude, tile, zoom, port,
  x, y, offset, page(?=$), mask, at(?=$), timestamp, pid, zip, counter, lft, rgt, gid, uid, pending, expires`);
const LEVEL =
  hasWord(`price, rate, ratio, percent(age)?, pct, score, rating, stars, balance (after|before), (running|opening|closing) (balance|total), age, temperature, latency, speed, height, width, altitude, limit, quota, max(imum)?, min(imum)?(?! ?$), avg,
  average, threshold, progress, reorder, factor`);
const QUANTITY = /^(qty|quantity|units)$/;
const AMOUNT = hasWord(
  "count, num, amount, total, qty, quantity, duration, length, size, weight, cents, \\w{3,}[^su]s",
);
const MONEY = hasWord(
  "price, amount, (sub)?total, cost, revenue, fee, tax, balance, salary, freight, paid, payment, charge, refund, profit, budget, spend, shipping, tip, mrr, income, sales",
);

const BOOKKEEPING = hasWord("updated?, modified, changed, deleted, discarded, synced");
const CREATION = hasWord("created?, creation, inserted, added, since");
const EVENT = hasWord(
  "occurred, happened, placed, ordered, paid, sold, issued, booked, started, start, sent, published, posted, submitted, purchased?",
);
const NO_EVENT = hasWord(
  "due, expires?, expired, expiry, expiration, birth, last, next, ends?, ended, until, reset, locked, verified",
);

export const NUMBER_KINDS: readonly string[] = ["integer", "bigint", "decimal", "float"];

function profileOf({ table }: OutlineEntity, { name }: OutlineColumn): ColumnProfile | undefined {
  return table.profile?.columns.get(name);
}

function isKeyOrReference(entity: OutlineEntity, column: OutlineColumn): boolean {
  const { table, links, polymorphics } = entity;
  return (
    isOwnKey(entity, column) ||
    table.foreignKeys.some(({ columns }) => columns.includes(column.name)) ||
    links.some(({ by }) => by.includes(column)) ||
    polymorphics.some(({ by }) => by === column)
  );
}

/** Undefined where there are too few rows to tell. */
function hasFewValues(profile?: ColumnProfile): boolean | undefined {
  if (!profile || profile.filled < 20) return undefined;
  const { filled, distinct, width } = profile;
  return width <= 40 && distinct <= filled / (distinct <= 50 ? 2 : 10);
}

function textRole(entity: OutlineEntity, column: OutlineColumn, phrase: string): Role {
  const profile = profileOf(entity, column);
  if ((profile?.width ?? 0) > 60 || FREE_TEXT.test(phrase) || /(^| )id$/.test(phrase)) return "none";
  if (GEOGRAPHY.test(phrase) || STATE.test(phrase)) return "category";
  return hasFewValues(profile) === false ? "none" : "category";
}

function numberRole(entity: OutlineEntity, column: OutlineColumn, phrase: string): Role {
  const [profile, isWhole] = [profileOf(entity, column), column.kind === "integer" || column.kind === "bigint"];
  if (/date (month|day)$/.test(phrase)) return "none";
  if (isWhole && (STATE.test(phrase) || (CODE.test(phrase) && !LEVEL.test(phrase)))) return "category";
  if (/ id$/.test(phrase)) return hasFewValues(profile) ? "category" : "none";
  if (NO_MEASURE.test(phrase) || entity.key.includes(column) || /\wid$/.test(phrase.replace(/paid|bid|valid/, "")))
    return "none";
  if (LEVEL.test(phrase) || (phrase === "discount" && column.kind === "float")) return "level";
  const isCoded = isWhole && profile !== undefined && profile.filled >= 100 && profile.distinct <= 8;
  return isCoded && !AMOUNT.test(phrase) && !MONEY.test(phrase) ? "category" : "amount";
}

function columnRole(entity: OutlineEntity, column: OutlineColumn): Role {
  const [{ kind, isSecret }, phrase] = [column, phraseOf(column.name)];
  const isTime = kind === "date" || kind === "timestamp" || kind === "timestamptz";
  if (isSecret || (isKeyOrReference(entity, column) && !isTime)) return "none";
  if (isTime) return BOOKKEEPING.test(phrase) || contactKind(entity.table, column) ? "none" : "time";
  if (kind === "enum" || kind === "boolean") return "category";
  if (NUMBER_KINDS.includes(kind)) return numberRole(entity, column, phrase);
  return kind === "text" && !contactKind(entity.table, column) ? textRole(entity, column, phrase) : "none";
}

export function columnsWithRole(entity: OutlineEntity, role: Role): OutlineColumn[] {
  return entity.columns.filter((column) => columnRole(entity, column) === role);
}

/** How useful a column is to group by: from 0, for text of which nothing is known, to 3 for a status or a country. */
export function worthOfCategory(entity: OutlineEntity, column: OutlineColumn): number {
  const [phrase, profile] = [phraseOf(column.name), profileOf(entity, column)];
  if (column.kind === "boolean" || /format$/.test(phrase) || (profile && profile.filled >= 20 && profile.distinct < 2))
    return 1;
  if (STATE.test(phrase) || column.kind === "enum" || /country/.test(phrase)) return 3;
  return GEOGRAPHY.test(phrase) || CATEGORY.test(phrase) || hasFewValues(profile) ? 2 : Number(CODE.test(phrase));
}

/** How well a time dates its row: 4 or more for the row's own event, such as `paid_at`, and 3 for `created_at`. */
export function worthOfTime({ table }: OutlineEntity, { name, notNull }: OutlineColumn): number {
  const phrase = phraseOf(name);
  if (NO_EVENT.test(phrase)) return 0;
  if (CREATION.test(phrase)) return 3;
  const namesEvent =
    /^(date|day|time|timestamp|at|ts|month)$/.test(phrase) || phrase.startsWith(nounOf(table).split(" ").at(-1) ?? " ");
  return namesEvent ? 5 : EVENT.test(phrase) ? (notNull ? 4 : 2) : 1;
}

/** The entity's time columns. The one that best dates a row comes first. */
export function timesOf(entity: OutlineEntity): OutlineColumn[] {
  return columnsWithRole(entity, "time").sort((left, right) => worthOfTime(entity, right) - worthOfTime(entity, left));
}

/** A whole number may be cents or dollars, so it is money only where its name says which. */
export function isMoney({ name, kind, type }: OutlineColumn): boolean {
  const phrase = phraseOf(name);
  return (
    type.spelling === "money" ||
    ((kind === "decimal" || kind === "float") &&
      MONEY.test(phrase) &&
      !/(tax|discount) rate|percent|ratio|hours|weight/.test(phrase))
  );
}

export function isCents({ name }: OutlineColumn): boolean {
  return / cents$/.test(phraseOf(name));
}

/** The price and the quantity of a line, if it has both. */
export function priceAndQuantity(entity: OutlineEntity): readonly [OutlineColumn, OutlineColumn] | undefined {
  const price = columnsWithRole(entity, "level").find(({ name }) => /^(unit )?price( cents)?$/.test(phraseOf(name)));
  const quantity = columnsWithRole(entity, "amount").find(({ name }) => QUANTITY.test(phraseOf(name)));
  return price && quantity && [price, quantity];
}

export function deletionMark({ columns }: OutlineEntity): OutlineColumn | undefined {
  return columns.find(({ name, kind }) =>
    (kind === "boolean" ? /^(is )?deleted$/ : /^(deleted|discarded) (at|on)$/).test(phraseOf(name)),
  );
}
