// Finds the columns that stay in the API but look personal, so that the user can review them.
import { endsWithWord, hasWord, phraseOf } from "./naming.ts";
import { holdsEmails } from "./secrets.ts";
import { columnKind, type InitColumn, type InitTable, nounOf } from "./tables.ts";

const PERSON: RegExp = endsWithWord(
  "user, person, customer, employee, member, contact, patient, guest, staff, editor, student, client, recipient, profile, author, driver",
);

/** A column has the first kind whose pattern matches. No cube is grouped by such a column. */
const CONTACT_KINDS: readonly (readonly [kind: string, RegExp])[] = [
  ["email addresses", endsWithWord("e ?mail( address)?, reply to, sent to, (from|to) address")],
  ["network addresses", endsWithWord("ip( address)?, user agent")],
  ["phone numbers", hasWord("(tele)?phone, mobile(?=$| number), fax")],
  ["street addresses", endsWithWord("address ?\\d?, address line ?\\d, street, post(al)? ?code, zip( ?code)?")],
  ["dates of birth", hasWord("birth ?(date|day)?, dob, born")],
  [
    "identity and bank numbers",
    hasWord(
      "ssn, social security, passport, (national|tax) (id|number), iban, (account|licen[cs]e|routing) number, last ?4",
    ),
  ],
];
const OTHER_KINDS: readonly (readonly [kind: string, RegExp])[] = [
  ["people's names", endsWithWord("(first|last|full|given|family|middle|display|user|contact|sur) ?name")],
  ["pay, health and beliefs", hasWord("salary, wage, gender, sex, ethnicity, religion, diagnosis, medical")],
  ["places", endsWithWord("home (lat|lon|lng|location \\w+), latitude, longitude")],
  ["private text", endsWithWord("body, message, notes?, bio, signature( \\w+)*")],
  [
    "keys, codes and settings that may be secret",
    endsWithWord(
      "key, (coupon|promo|share|gift) code, config(uration)?, settings, payload, command, script, receipt, wi ?fi",
    ),
  ],
];

function kindAmong(kinds: typeof CONTACT_KINDS, { name }: InitColumn): string | undefined {
  return kinds.find(([, pattern]) => pattern.test(phraseOf(name)))?.[0];
}

export function contactKind(table: InitTable, column: InitColumn): string | undefined {
  if (columnKind(column) === "inet") return "network addresses";
  return holdsEmails(table, column) ? "email addresses" : kindAmong(CONTACT_KINDS, column);
}

/** Undefined for a column that looks neither personal nor secret. */
export function sensitiveKind(table: InitTable, column: InitColumn): string | undefined {
  const [kind, phrase] = [columnKind(column), phraseOf(column.name)];
  if (kind === "boolean" || /(?<!national|tax) (id|at|count)$/.test(phrase)) return undefined;
  if (phrase === "name" && PERSON.test(nounOf(table))) return "people's names";
  return (
    contactKind(table, column) ??
    kindAmong(OTHER_KINDS, column) ??
    (kind === "json" || kind === "hstore" ? "JSON, which can hold anything" : undefined)
  );
}
