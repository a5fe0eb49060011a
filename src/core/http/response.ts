import { type Bytes, toBytes } from './bytes';
import { formatDate, type Seconds } from './dates';

export const REASONS = {
  200: 'OK',
  204: 'No Content',
  206: 'Partial Content',
  301: 'Moved Permanently',
  302: 'Found',
  303: 'See Other',
  304: 'Not Modified',
  307: 'Temporary Redirect',
  308: 'Permanent Redirect',
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  408: 'Request Timeout',
  410: 'Gone',
  412: 'Precondition Failed',
  414: 'URI Too Long',
  416: 'Range Not Satisfiable',
  429: 'Too Many Requests',
  431: 'Request Header Fields Too Large',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
} as const;

export type Status = keyof typeof REASONS;

export function isStatus(value: unknown): value is Status {
  return typeof value === 'number' && value in REASONS;
}

export type Header = [name: string, value: string];

export interface FileSlice {
  fd: number;
  start: number;
  length: number;
}

export type Body = Uint8Array | FileSlice;

/** A body that is made as it is sent. */
export interface Stream {
  length: number;
  pieces(): Iterable<Uint8Array>;
}

export interface Response {
  status: Status;
  headers: Header[];
  body?: Body | Stream;
}

export interface Protocol {
  version: '1.0' | '1.1';
  /** The connection stays open after the response. */
  keepAlive: boolean;
}

export const ONE_REQUEST: Protocol = { version: '1.0', keepAlive: false };

export function formatHead(
  { status, headers, body }: Response,
  { version, keepAlive }: Protocol,
  serverName: string,
  now: Seconds,
): Bytes {
  let head = `HTTP/${version} ${status} ${REASONS[status]}\r\nDate: ${formatDate(now)}\r\nServer: ${serverName}\r\n`;
  for (const [name, value] of headers) head += `${name}: ${value}\r\n`;
  if (status !== 204 && status !== 304) head += `Content-Length: ${body?.length ?? 0}\r\n`;
  return toBytes(`${head}Connection: ${keepAlive ? 'keep-alive' : 'close'}\r\n\r\n`);
}
