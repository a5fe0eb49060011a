import { errorCode } from '../errors';
import type { Entry, Gate } from '../files/gate';
import { type Cause, forbidden, type Omission, type Refusal } from '../files/refusals';
import type { Folder } from '../files/root';
import type { Bytes } from '../http/bytes';
import { type Listing, locate } from '../site/locate';
import type { Visit } from '../site/visit';
import type { FileStatus } from '../system';

const SURPRISING: Cause[] = ['unreadable', 'leaves root', 'disk error'];

/** Called with a folder and what its address shows, while that is open. */
export type OnFolder = (entry: Entry, shown: Entry | Listing) => void;

/** Judges the entries of folders. One counts only if following its link would work. */
export class Entries {
  private readonly probe: Gate;
  private readonly omitted = new Map<Cause, Bytes>();

  /** `onFound` is called with each path that leads somewhere, refused or not, unless it is hidden as a dot name. */
  constructor(
    private readonly gate: Gate,
    private readonly visit: Visit,
    private readonly onFound?: (path: Bytes) => void,
  ) {
    this.probe = gate.asProbe();
  }

  /** The first for each cause. */
  get omissions(): Omission[] {
    return [...this.omitted];
  }

  /** A quick look for an entry that matters only if it is a folder, or a link to one. */
  isFile(folder: Folder, name: Bytes): boolean {
    this.visit.onProgress();
    // What the gate may refuse by name must not be touched, since its disk may hang.
    if (name[0] === '.' || this.visit.root.withholds(folder, name)) return false;
    try {
      if (this.gate.system.entryStatus(folder.fd, name).kind !== 'file') return false;
    } catch {
      return false;
    }
    this.onFound?.(folder.path + name);
    return true;
  }

  /** Without `onFolder`, nothing is opened. */
  statusOf(folder: Folder, name: Bytes, onFolder?: OnFolder): FileStatus | undefined {
    this.visit.onProgress();
    let entry: Pick<Entry, 'status'> | Refusal;
    try {
      entry =
        this.probe.peek(folder, name) ?? this.visit.root.closeAfter(() => this.follow(folder.path + name, onFolder));
    } catch (error) {
      if (errorCode(error) === '') throw error;
      entry = forbidden('disk error');
    }
    if ('status' in entry || (entry.cause && entry.cause !== 'dot name')) this.onFound?.(folder.path + name);
    if ('status' in entry) return entry.status;
    if (entry.cause && SURPRISING.includes(entry.cause) && !this.omitted.has(entry.cause))
      this.omitted.set(entry.cause, name);
    return undefined;
  }

  private follow(path: Bytes, onFolder?: OnFolder): Entry | Refusal {
    const gate = onFolder ? this.gate : this.probe;
    const entry = gate.open(path);
    if (entry.kind !== 'directory') return entry;
    const shown = locate(`${path}/`, gate, this.visit.settings);
    if (shown.kind === 'missing' || shown.kind === 'forbidden') return shown;
    if (shown.kind !== 'slash redirect') onFolder?.(entry, shown);
    return entry;
  }
}
