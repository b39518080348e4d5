// The socket under each connection. postgres.js would open its own, but it half-closes a cancel and bounds no message.
import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import type postgres from "postgres";
import type { Endpoint, ServerAddress } from "./address.ts";
import type { TlsPolicy, Transport } from "./tls.ts";

const TLS_REQUEST: Buffer = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);
const CANCEL_CODE = 80_877_102;
/** A message starts with a byte for its type, and four for its length. */
const HEADER_BYTES = 5;

export const ROW_TOO_LARGE: string = "ROW_TOO_LARGE";

function failure(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

async function acceptsTls(socket: Socket): Promise<boolean> {
  const closed = (): unknown => socket.destroy(failure("CONNECTION_CLOSED", "the server closed the connection"));
  socket.once("end", closed).write(TLS_REQUEST);
  const [answer]: Buffer[] = await once(socket, "data");
  socket.off("end", closed);
  const letter = answer?.toString("latin1");
  if (letter === "S" || letter === "N") return letter === "S";
  // An error sent before the handshake is not vouched for, so its text is not shown.
  throw failure(
    letter?.startsWith("E") ? "CONNECTION_CLOSED" : "NOT_POSTGRESQL",
    "the answer to a request for TLS was not understood",
  );
}

async function secured(
  socket: Socket,
  { host }: Endpoint,
  tls: TlsPolicy,
  transport: Transport,
  signal?: AbortSignal,
): Promise<Socket> {
  if (!tls.isDirect && !(await acceptsTls(socket))) {
    if (transport === "either") return socket;
    throw failure("SSL_NOT_SUPPORTED", "the server does not offer TLS");
  }
  const servername = isIP(host) || !tls.sendsServerName ? undefined : host;
  const secure = connectSecurely({ ...tls.options(), socket, host, servername, ALPNProtocols: ["postgresql"] });
  await once(secure, "secureConnect", { signal }).catch((error: unknown) => {
    secure.destroy();
    throw error;
  });
  return secure;
}

/** Ends the connection when a message announces more bytes than the process could hold as one value. */
function boundMessages(socket: Socket, maxBytes: number): void {
  let [read, length] = [0, 0];
  let toSkip = 0;
  socket.on("data", (chunk: Buffer) => {
    let at = toSkip;
    while (at < chunk.length) {
      length = read++ === 0 ? 0 : length * 256 + chunk.readUInt8(at);
      at += 1;
      if (read < HEADER_BYTES) continue;
      if (length > maxBytes) socket.destroy(failure(ROW_TOO_LARGE, `a row has ${length} bytes`));
      [at, read] = [at + length - 4, 0];
    }
    toSkip = at - chunk.length;
  });
}

/** PgBouncer takes the end of a cancel's socket for a client that left, so the server has to close it first. */
function keepingCancelsOpen(socket: Socket): postgres.SocketLike {
  const end = socket.end.bind(socket);
  return Object.assign(socket, {
    end(data?: Uint8Array): unknown {
      if (!data) return end();
      return data.length >= 16 && Buffer.from(data).readInt32BE(4) === CANCEL_CODE ? socket.write(data) : end(data);
    },
  });
}

/** Connected, and past the TLS handshake if there is one. */
export async function openSocket(
  endpoint: Endpoint,
  { tls, connectSeconds }: ServerAddress,
  transport: Transport,
  maxRowBytes: number,
): Promise<postgres.SocketLike> {
  const { host, port, ipAddress } = endpoint;
  const isLocal = !ipAddress && host.startsWith("/");
  const plain = isLocal
    ? connect(`${host}/.s.PGSQL.${port}`)
    : connect({ host: ipAddress ?? host, port, noDelay: true });
  const deadline = new AbortController();
  const expire = (): void => {
    plain.destroy(failure("CONNECT_TIMEOUT", "it did not answer"));
    deadline.abort();
  };
  const timer = connectSeconds > 0 ? setTimeout(expire, connectSeconds * 1000 + 100).unref() : undefined;
  try {
    await once(plain, "connect");
    const socket =
      isLocal || transport === "plain" ? plain : await secured(plain, endpoint, tls, transport, deadline.signal);
    boundMessages(socket, maxRowBytes);
    return keepingCancelsOpen(socket);
  } catch (error) {
    plain.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
