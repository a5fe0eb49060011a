import type { Logger } from '../log/logger';
import type { Counters } from '../status/counters';
import type { Snapshot } from './snapshot';

/** What all parts of the primary go by. They read it at each use, and only `Primary` changes it. */
export interface Context {
  readonly log: Logger;
  snapshot: Snapshot;
  /** Only if someone can ask for them. */
  counters?: Counters;
  /** While stopping, what was accepted is finished. While aborting, nothing is waited for. */
  phase: 'running' | 'stopping' | 'aborting';
}
