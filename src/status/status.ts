/** The upper bounds of a histogram's buckets, in seconds. */
export const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];
/** Of a status, from 2xx on. */
export const CLASSES = ['2xx', '3xx', '4xx', '5xx'];

export interface Histogram {
  /** For each of BUCKETS, and then for all beyond. Each value counts in one. */
  counts: number[];
  sum: number;
}

export interface SiteCounts {
  /** For each of CLASSES. */
  answers: number[];
  bytes: number;
  /** Those that got 503. */
  drops: number;
  wrongLogins: number;
}

/** The server's state at one moment. Times are in milliseconds since 1970. It holds no client's text. */
export interface Status {
  product: string;
  started: number;
  workers: { summary: string; layers: string[] };
  slots: number;
  slotsInUse: number;
  waiting: number;
  sites: (SiteCounts & { name: string })[];
  certificates: { file: string; expires: number }[];
  lastReload?: Reload;
  waited: Histogram;
  served: Histogram;
}

export interface Reload {
  time: number;
  /** None if it succeeded. */
  problems: string[];
  warnings: string[];
}

export const RELOAD_FAILED = 'The reload failed. The previous configuration stays in force.';
