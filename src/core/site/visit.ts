import type { Bytes } from '../http/bytes';
import type { Seconds } from '../http/dates';
import type { RequestHeaders } from '../http/head';
import type { Response } from '../http/response';
import type { SiteFiles } from '../files/gate';
import type { Cause, Omission } from '../files/refusals';

/** What every step of answering one request goes by. */
export interface Visit extends SiteFiles {
  /** The path in the site that is asked for, with its query and its host. */
  path: Bytes;
  query: Bytes;
  host: string;
  /** Paths in the site at which other sites answer. */
  otherSites?: Bytes[];
  headers: RequestHeaders;
  now: Seconds;
  /** The request came by HTTPS. */
  isSecure: boolean;
  /** Set if the client has tried too many passwords: the seconds until it may try again. */
  retryAfter?: number;
  /** For work that may take longer than the primary waits for a silent worker. Cheap enough for any loop. */
  onProgress: () => void;
}

/** A response, with what only the log is told. */
export interface Decision extends Response {
  cause?: Cause;
  omissions?: Omission[];
  /** The site changed while this was decided, so another worker must start again. */
  isOutdated?: boolean;
}

/** A response that is whole as it is, with no conditions, range or encoding to apply. */
export interface Decided {
  kind: 'decided';
  response: Decision;
}
