import { plainAddress } from '../core/http/address';
import { type Bytes, hex, toText } from '../core/http/bytes';
import { MONTHS, twoDigits } from '../core/http/dates';

export interface RequestRecord {
  address: string;
  time: Date;
  requestLine: Bytes;
  user?: Bytes;
  status: number;
  bodyBytes: number;
  referer?: Bytes;
  userAgent?: Bytes;
  /** The name that was asked for. */
  host: Bytes;
  port: number;
  isSecure: boolean;
  /** From the end of the head to the end of the response. */
  milliseconds: number;
}

export type Level = 'DEBUG' | 'INFO' | 'WARN' | 'ERROR';

const COLOURS: Record<Level, number> = { DEBUG: 90, INFO: 32, WARN: 33, ERROR: 31 };

// Together these keep a line under 4096 bytes: a pipe takes that much in one piece, and log analysers read no more.
const LONGEST_REQUEST_LINE = 2048;
const LONGEST_HEADER = 768;
const LONGEST_USER = 128;
const LONGEST_METHOD = 32;
const LONGEST_HOST = 253;

export const REQUEST_FORMATS = { combined: requestLine, vhost: vhostLine, json: jsonLine };

/** Apache's vhost_combined. Readers end the host at the first colon, so an IPv6 address cannot stand there. */
function vhostLine(record: RequestRecord): string {
  const { host } = record;
  return `${/^[\w.-]+$/.test(host) && host.length <= LONGEST_HOST ? host : '-'}:${record.port} ${requestLine(record)}`;
}

function jsonLine(record: RequestRecord): string {
  // A malformed target may hold spaces.
  const [method, ...words] = withoutCredentials(record.requestLine).split(' ').filter(Boolean);
  const target = (words.at(-1)?.startsWith('HTTP/') ? words.slice(0, -1) : words).join(' ');
  const fields = {
    time: `"${record.time.toISOString()}"`,
    address: jsonText(plainAddress(record.address), LONGEST_HOST),
    user: jsonText(record.user, LONGEST_USER),
    host: jsonText(record.host, LONGEST_HOST),
    scheme: record.isSecure ? '"https"' : '"http"',
    method: jsonText(method, LONGEST_METHOD),
    target: jsonText(target, LONGEST_REQUEST_LINE - LONGEST_HOST),
    status: record.status,
    bytes: record.bodyBytes,
    duration: Math.round(record.milliseconds * 1000) / 1e6,
    referer: jsonText(record.referer && withoutCredentials(record.referer), LONGEST_HEADER),
    agent: jsonText(record.userAgent, LONGEST_HEADER),
  };
  return `{${Object.entries(fields)
    .map(([name, value]) => `"${name}":${value}`)
    .join()}}\n`;
}

/** All in ASCII, so that no terminal acts on it. Bytes that are not UTF-8 become the replacement character. */
function jsonText(value: Bytes | undefined, longest: number): string {
  if (!value) return 'null';
  // No byte gets shorter, so what lies beyond this would be cut anyway.
  const escaped = JSON.stringify(toText(value.slice(0, longest + 4)))
    .slice(1, -1)
    .replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  if (escaped.length <= longest) return `"${escaped}"`;
  // The cut must not fall inside an escape, or between the halves of a character.
  return `"${/^(?:[^\\]|\\[^u]|\\u(?!d[89ab])....|\\u....\\u....)*/.exec(escaped.slice(0, longest))?.[0]}..."`;
}

/** Apache's combined format. */
export function requestLine(record: RequestRecord): string {
  const { address, time, requestLine, user, status, bodyBytes } = record;
  const client = plainAddress(address);
  // This field has no quotes, and readers take the first bracket for the start of the time.
  const name = field(user, LONGEST_HEADER).replace(/[ [\]]/g, escapeByte);
  const request = field(withoutCredentials(requestLine), LONGEST_REQUEST_LINE);
  const referer = field(record.referer && withoutCredentials(record.referer), LONGEST_HEADER);
  const agent = field(record.userAgent, LONGEST_HEADER);
  return `${client} - ${name} [${timestamp(time)}] "${request}" ${status} ${bodyBytes} "${referer}" "${agent}"\n`;
}

export function messageLine(level: Level, message: string, time: Date, coloured: boolean): string {
  const label = coloured ? `\x1b[${COLOURS[level]}m[${level}]\x1b[0m` : `[${level}]`;
  return `${clock(time)} ${label} ${message.replace(/[\x00-\x1f\x7f-\x9f]/g, escapeByte)}\n`;
}

export function withoutCredentials(text: Bytes): Bytes {
  return text.includes('@') ? text.replace(/:\/\/[^/?# ]*@/, '://') : text;
}

function field(value: Bytes | undefined, longest: number): string {
  if (!value) return '-';
  const escaped = value.replace(/[^ !#-[\]-~]/g, escapeByte);
  if (escaped.length <= longest) return escaped;
  // The cut must not fall inside an escape.
  return `${/^(?:[^\\]|\\["\\]|\\x..)*/.exec(escaped.slice(0, longest))?.[0]}...`;
}

function escapeByte(byte: Bytes): string {
  return byte === '"' || byte === '\\' ? `\\${byte}` : `\\x${hex(byte)}`;
}

function clock(time: Date): string {
  return `${twoDigits(time.getHours())}:${twoDigits(time.getMinutes())}:${twoDigits(time.getSeconds())}`;
}

function timestamp(time: Date): string {
  const east = -time.getTimezoneOffset();
  const zone = `${east < 0 ? '-' : '+'}${twoDigits(Math.floor(Math.abs(east) / 60))}${twoDigits(Math.abs(east) % 60)}`;
  return `${twoDigits(time.getDate())}/${MONTHS[time.getMonth()]}/${time.getFullYear()}:${clock(time)} ${zone}`;
}
