import { deepStrictEqual } from "node:assert";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import autocannon from "autocannon";
import type { Call } from "./services.ts";

const HEADERS = { "content-type": "application/json" };
const MIN_ROUNDS = 5;
const MIN_MILLISECONDS = 4000;

export function send({ url, body }: Call): Promise<string> {
  return new Promise((resolve, reject) => {
    request(url, { method: body ? "POST" : "GET", headers: HEADERS }, (response) => resolve(text(response)))
      .on("error", reject)
      .end(body);
  });
}

export function leavesOf(value: unknown): unknown[] {
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(leavesOf) : [value];
}

/** Every value in order. Numbers keep 12 digits, since averages and shares are floats on one side. */
export async function answerOf(call: Call): Promise<unknown[]> {
  const body = JSON.parse(await send(call));
  if (body.errors || body.error) throw new Error(JSON.stringify(body));
  return leavesOf(body.results?.[0].data ?? body.data ?? body).map((value) =>
    /^-?[\d.]+$/.test(String(value))
      ? Number(value).toPrecision(12)
      : String(value).replace(/(?<=^\d{4}-\d\d-\d\d)T/, " "),
  );
}

export async function checkAgreement(title: string, ours: Call, theirs: Call): Promise<void> {
  const answer = await answerOf(ours);
  if (answer.length === 0) throw new Error(`${title}: the answer is empty.`);
  deepStrictEqual(answer, await answerOf(theirs), `${title}: the answers differ.`);
}

export function median(values: readonly number[]): number {
  return values.toSorted((left, right) => left - right)[values.length >> 1] ?? Number.NaN;
}

/** Each call's median time in milliseconds. They take turns, so that a drift of the machine touches all alike. */
export async function timed(...calls: Call[]): Promise<number[]> {
  const times = calls.map((): number[] => []);
  for (
    let round = 0, start = performance.now();
    round < MIN_ROUNDS || performance.now() - start < MIN_MILLISECONDS;
    round += 1
  ) {
    for (const [index, call] of calls.entries()) {
      const sent = performance.now();
      await send(call);
      times[index]?.push(performance.now() - sent);
    }
  }
  return times.map(median);
}

/** Each call's median requests a second at 16 connections, over three rounds after one to warm up. */
export async function loaded(...calls: Call[]): Promise<number[]> {
  const rates = calls.map((): number[] => []);
  for (let round = 0; round < 4; round += 1) {
    for (const [index, { url, body }] of calls.entries()) {
      const { requests, duration, errors, non2xx } = await autocannon({
        url,
        body,
        method: body ? "POST" : "GET",
        headers: HEADERS,
        connections: 16,
        duration: 5,
      });
      if (errors + non2xx > 0) throw new Error(`${url} failed under load.`);
      if (round > 0) rates[index]?.push(requests.total / duration);
    }
  }
  return rates.map(median);
}
