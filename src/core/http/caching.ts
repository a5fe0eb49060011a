import { formatDate, parseDate, type Seconds } from './dates';
import type { HeaderName, RequestHeaders } from './head';
import type { Header } from './response';

/** Build tools stamp every version of a file with one fixed time, such as 1980. A time before 1990 tells nothing. */
const FIRST_REAL_TIME = 631_152_000;

export interface Validators {
  modified?: Seconds;
  etag?: string;
}

export interface Version {
  size: number;
  time?: { modified: Seconds; nanoseconds: number };
  /** Of a body that is small enough to be read whole. */
  checksum?: number;
  encoding?: string;
}

/** Neither depends on the machine, so replicas agree. The times 0 and 1 are Nix's way to say "do not revalidate". */
export function validatorsOf({ size, time, checksum, encoding }: Version): Validators {
  if (time && time.modified <= 1) return {};
  const modified = time && time.modified >= FIRST_REAL_TIME ? time.modified : undefined;
  const version = checksum ?? modified;
  if (version === undefined) return {};

  const fraction = checksum === undefined && time?.nanoseconds ? `.${time.nanoseconds.toString(16)}` : '';
  return {
    modified,
    etag: `"${size.toString(16)}-${version.toString(16)}${fraction}${encoding ? `-${encoding.replace(/\W/g, '')}` : ''}"`,
  };
}

/** The tag is weak, because two builds of zlib may pack the same text differently. */
export function validatorsOfGzipped({ modified, etag }: Validators): Validators {
  return { modified, etag: etag && `W/${etag.slice(0, -1)}-gz"` };
}

export function validatorHeaders({ modified, etag }: Validators, now: Seconds): Header[] {
  const headers: Header[] = [];
  if (modified !== undefined) headers.push(['Last-Modified', formatDate(Math.min(modified, now))]);
  if (etag !== undefined) headers.push(['ETag', etag]);
  return headers;
}

export function freshnessHeaders(maxAge: number, now: Seconds): Header[] {
  const headers: Header[] = [
    ['Expires', formatDate(now + maxAge)],
    ['Cache-Control', maxAge === 0 ? 'no-cache' : `max-age=${maxAge}`],
  ];
  if (maxAge === 0) headers.push(['Pragma', 'no-cache']);
  return headers;
}

/** RFC 9110, section 13.2.2: the tags decide if there are any, and a date that cannot be compared is ignored. */
export function failsPrecondition(headers: RequestHeaders, { modified, etag }: Validators, now: Seconds): boolean {
  const tags = headers.get('if-match');
  if (tags !== undefined) return tags !== '*' && (etag?.startsWith('W/') || !listsTag(tags, etag));
  return (modified ?? -Infinity) > (dateIn(headers, 'if-unmodified-since', now) ?? Infinity);
}

export function isNotModified(headers: RequestHeaders, validators: Validators, now: Seconds): boolean {
  const tags = headers.get('if-none-match');
  if (tags === undefined) return namesSameTime(headers, 'if-modified-since', validators, now);
  return tags === '*' || listsTag(tags.replaceAll('W/"', '"'), validators.etag?.replace('W/"', '"'));
}

/** Whether the part that a client already holds is of this version, so that a range may be joined to it. */
export function mayResume(headers: RequestHeaders, validators: Validators, now: Seconds): boolean {
  const range = headers.get('if-range');
  if (range !== undefined) return range === validators.etag || namesSameTime(headers, 'if-range', validators, now);
  if (headers.has('if-match') || dateIn(headers, 'if-unmodified-since', now) === undefined) return true;
  return namesSameTime(headers, 'if-unmodified-since', validators, now);
}

/** A later date is no match: after a rollback, the file that is current is the older one. */
function namesSameTime(headers: RequestHeaders, name: HeaderName, { modified }: Validators, now: Seconds): boolean {
  return modified !== undefined && modified <= now && dateIn(headers, name, now) === modified;
}

function dateIn(headers: RequestHeaders, name: HeaderName, now: Seconds): Seconds | undefined {
  const text = headers.get(name);
  return text === undefined ? undefined : parseDate(text, now);
}

function listsTag(list: string, etag: string | undefined): boolean {
  return list.split(',').some((tag) => tag.trim() === etag);
}
