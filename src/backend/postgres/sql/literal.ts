/** Text written into a statement that cannot take it as a parameter, or should not wait for a parameter's type. */
export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, "$&$&")}'`;
}

export function quotedName(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}
