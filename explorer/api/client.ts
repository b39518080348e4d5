const TOKEN = "cuboid token";
const listeners: Set<(reason?: string) => void> = new Set();

export const endpoint: URL = new URL(document.body.dataset.endpoint ?? "graphql", location.href);

interface Answer<Data> {
  readonly data?: Data | null;
  readonly errors?: readonly { readonly message: string }[];
}

export function setToken(token: string): void {
  sessionStorage.setItem(TOKEN, token);
}

/** `reason` says why the token that was sent was refused, if one was. */
export function onTokenNeeded(listener: (reason?: string) => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

async function post(url: URL, query: string, signal?: AbortSignal, more: object = {}): Promise<Response> {
  const token = sessionStorage.getItem(TOKEN);
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  const body = JSON.stringify({ query, ...more });
  const response = await fetch(url, { method: "POST", headers, body, signal }).catch(() => {
    throw new Error("The service cannot be reached. Check your connection.");
  });
  if (response.ok) return response;
  const { errors }: Answer<never> = await response.json().catch(() => ({}));
  const message = errors?.[0]?.message ?? `The service answered with status ${response.status}.`;
  if (response.status === 401)
    for (const listener of listeners) listener(token ? message.replace(/ Send .*/, "") : undefined);
  throw new Error(message);
}

export async function ask<Data>(query: string, signal: AbortSignal, variables?: object): Promise<Data> {
  const { data, errors }: Answer<Data> = await (await post(endpoint, query, signal, { variables })).json();
  if (errors || !data) throw new Error(errors?.[0]?.message ?? "The service sent no data.");
  return data;
}

export function saveFile(file: Blob, name: string): void {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Fetched and then saved, since a plain link could not carry the token. A spreadsheet has the notes above its table. */
export async function download(
  query: string,
  format: "csv" | "xlsx",
  name: string,
  notes: readonly string[],
): Promise<void> {
  const response = await post(new URL(`export?format=${format}`, endpoint), query, undefined, { notes });
  saveFile(await response.blob(), `${name}.${format}`);
}
