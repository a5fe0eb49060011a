import { formatDate, parseDate, type Seconds } from './dates';
import type { RequestHeaders } from './request';
import type { Header } from './response';

export interface Validators {
  modified: Seconds;
  etag: string;
}

/**
 * A body in memory is tagged by its checksum, a larger one by its size and time. Neither depends on the machine. Nix and
 * reproducible builds give every version of a file the time 0 or 1, so such a file gets no validators.
 */
export function validatorsOf(
  size: number,
  modified: Seconds,
  checksum?: number,
  encoding?: string,
): Validators | undefined {
  if (modified <= 1) return undefined;
  return {
    modified,
    etag: `"${size.toString(16)}-${(checksum ?? modified).toString(16)}${encoding ? `-${encoding}` : ''}"`,
  };
}

export function validatorHeaders(validators: Validators | undefined, now: Seconds): Header[] {
  if (!validators) return [];
  return [
    ['Last-Modified', formatDate(Math.min(validators.modified, now))],
    ['ETag', validators.etag],
  ];
}

export function freshnessHeaders(maxAge: number, isPrivate: boolean, now: Seconds): Header[] {
  const headers: Header[] = [
    ['Expires', formatDate(now + maxAge)],
    ['Cache-Control', `${maxAge === 0 ? 'no-cache' : `max-age=${maxAge}`}${isPrivate ? ', private' : ''}`],
  ];
  if (maxAge === 0) headers.push(['Pragma', 'no-cache']);
  return headers;
}

export function isNotModified(headers: RequestHeaders, validators: Validators | undefined, now: Seconds): boolean {
  if (!validators) return false;

  const tags = headers.get('if-none-match');
  if (tags !== undefined) return listsTag(tags.replaceAll('W/"', '"'), validators.etag);

  const date = headers.get('if-modified-since');
  const since = date === undefined ? undefined : parseDate(date, now);
  return since !== undefined && since <= now && validators.modified <= since;
}

/** Whether the part that a client already holds is of this version, so that a range may be joined to it. */
export function mayResume(headers: RequestHeaders, validators: Validators | undefined, now: Seconds): boolean {
  const range = headers.get('if-range');
  const tags = headers.get('if-match');
  const since = headers.get('if-unmodified-since');
  if (!validators) return (range ?? tags ?? since) === undefined;

  return (
    (range === undefined || range === validators.etag || parseDate(range, now) === validators.modified) &&
    (tags === undefined || listsTag(tags, validators.etag)) &&
    (since === undefined || validators.modified <= (parseDate(since, now) ?? Infinity))
  );
}

function listsTag(list: string, etag: string): boolean {
  return list === '*' || list.split(',').some((tag) => tag.trim() === etag);
}
