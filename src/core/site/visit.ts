import type { Seconds } from '../http/dates';
import type { RequestHeaders } from '../http/head';
import type { Response } from '../http/response';
import type { SiteFiles } from '../files/gate';
import type { Cause, Omission } from '../files/refusals';

/** What every step of answering one request goes by. */
export interface Visit extends SiteFiles {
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
}
