import { statSync } from 'node:fs';
import { type Trace, unique } from '../config/layout';
import { type Mount, mountOf, parseMounts } from '../config/mounts';
import { errorCode } from '../core/errors';
import { type Bytes, toBytes, toText } from '../core/http/bytes';
import { followLinks, type Step } from '../core/files/links';
import { stepAt } from '../core/files/places';
import { descriptorPath } from '../core/system';
import { readMountTable } from '../node/mounts';
import { nodeSystem } from '../node/system';

export class SilentDisk extends Error {
  constructor() {
    super('its disk does not answer');
  }
}

/** Whoever runs the load, and starts it afresh if a look at a disk does not return. */
export interface Supervisor {
  /** What the server's "/proc/self" is. */
  pid: number;
  /** This process's descriptor for each of the server's. Its /proc entry is closed once it has given up root. */
  files?: Map<number, number>;
  /** The names of the looks that did not return before. */
  silent: string[];
  /** Told the name of each look before it, and "" after it. */
  announce(name: string): void;
}

/** Every look of a load at a disk that may hang goes through here. */
export class Disks {
  readonly mounts: Mount[] = parseMounts(readMountTable());
  readonly traces = new Map<string, Trace>();
  private readonly steps = new Map<Bytes, Step | 'silent'>();
  private readonly silentPaths = new Set<string>();
  private readonly byDescriptor = new Map<string, string>();

  /** A path on a silent disk keeps its `earlier` trace. */
  constructor(
    private readonly supervisor: Supervisor = { pid: process.pid, silent: [], announce: () => {} },
    private readonly earlier?: Map<string, Trace>,
  ) {}

  /** Runs a look at a file or a folder, or throws SilentDisk. */
  at<T>(path: string, look: (reachableAt: string) => T): T {
    const { realPath } = this.trace(path);
    if (this.silentPaths.has(path)) throw new SilentDisk();
    return this.onDiskOf(realPath, () => look(this.reachable(path)));
  }

  /** A path that has been traced, as this process can open it. One that leads through /dev/fd means the server's. */
  reachable(path: string): string {
    return this.byDescriptor.get(path) ?? path;
  }

  /** Whether a site's file is out of reach because of its disk: that fails, or has gone and taken the site's root along. */
  isCutOff(path: string, root: string | undefined): boolean {
    const code = this.failureAt(path);
    if (code === 'ENOENT') return root !== undefined && this.failureAt(root) === 'ENOENT';
    return code !== undefined && !['EACCES', 'EPERM', 'ENOTDIR', 'ELOOP'].includes(code);
  }

  /** The code of the error that a look gives. It is empty for a silent disk. */
  failureAt(path: string): string | undefined {
    try {
      return void this.at(path, statSync);
    } catch (error) {
      return errorCode(error);
    }
  }

  /** For a look that may lead to any disk. */
  named<T>(name: string, look: () => T): T {
    if (this.supervisor.silent.includes(name)) throw new SilentDisk();
    this.supervisor.announce(name);
    try {
      return look();
    } finally {
      this.supervisor.announce('');
    }
  }

  trace(path: string): Trace {
    let trace = this.traces.get(path);
    if (!trace) this.traces.set(path, (trace = this.follow(path)));
    return trace;
  }

  private follow(path: string): Trace {
    const written = toBytes(path);
    let isWhole = true;
    const { realPath, links } = followLinks(written, (next) => {
      if (!this.steps.has(next)) this.steps.set(next, this.step(next));
      const step = this.steps.get(next)!;
      if (step === 'silent') this.silentPaths.add(path);
      isWhole &&= step !== 'silent' && step !== 'unknown';
      return step === 'silent' ? 'unknown' : step;
    });
    const stages = [...links.map(([link, rest]) => link + rest), realPath];
    const [own] = stages.flatMap((stage) => this.byOwnDescriptor(stage) ?? []);
    if (own) this.byDescriptor.set(path, toText(own));
    const earlier = this.silentPaths.has(path) && this.earlier?.get(path);
    if (earlier) return { ...earlier, isWhole };
    // Such as /dev/stdout, where that is a pipe, or where only root could see what it is.
    if (realPath.startsWith('/proc/'))
      return this.earlier?.get(path) ?? { realPath: written, links: [], names: [written], isWhole: true };

    const between = links.filter(([, rest]) => !/\/\.\.?(\/|$)/.test(rest)).map(([link, rest]) => link + rest);
    return { realPath, links, names: unique([written, ...between, realPath]), isWhole };
  }

  private step(path: Bytes): Step | 'silent' {
    if (path === '/proc/self') return { target: `${this.supervisor.pid}` };
    try {
      return this.onDiskOf(path.slice(0, path.lastIndexOf('/')) || '/', () =>
        stepAt(this.byOwnDescriptor(path) ?? path, nodeSystem),
      );
    } catch (error) {
      return error instanceof SilentDisk ? 'silent' : 'unknown';
    }
  }

  /** Undefined unless the path starts with one of the server's descriptors. */
  private byOwnDescriptor(path: Bytes): Bytes | undefined {
    const [, fd, rest] = new RegExp(`^/proc/${this.supervisor.pid}/fd/(\\d+)(/.*)?$`, 's').exec(path) ?? [];
    const own = this.supervisor.files?.get(Number(fd));
    return own === undefined ? fd && path : descriptorPath(own) + (rest ?? '');
  }

  private onDiskOf<T>(realPath: Bytes, look: () => T): T {
    const mount = mountOf(realPath, this.mounts);
    return mount?.mayHang ? this.named(mount.device, look) : look();
  }
}
