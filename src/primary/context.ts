import type { Logger } from '../log/logger';
import type { Snapshot } from './snapshot';

/** What all parts of the primary go by. They read it at each use, and only `Primary` changes it. */
export interface Context {
  readonly log: Logger;
  snapshot: Snapshot;
  /** While stopping, what was accepted is finished. While aborting, nothing is waited for. */
  phase: 'running' | 'stopping' | 'aborting';
}
