import type { Bytes } from '../http/bytes';
import { descriptorPath, type System } from '../system';

/**
 * The folders that one request depends on. A root may be repointed or renamed at any time, so each is looked up once,
 * and the request keeps to what was found, be that a folder or an error.
 */
export class Folders {
  private readonly found = new Map<string, number | Error>();

  /** `kept` has folders that were opened before this worker was confined. */
  constructor(
    private readonly system: System,
    private readonly kept?: Folders,
  ) {}

  /** A descriptor that names the folder. */
  find(path: Bytes): number {
    return this.once('find', path);
  }

  /** A descriptor that can list the folder. */
  open(path: Bytes): number {
    const kept = this.kept?.found.get(`open${path}`);
    const isSame = typeof kept === 'number' && this.system.status(kept).id === this.system.status(this.find(path)).id;
    return isSame ? kept : this.once('open', path);
  }

  /** Where the folder is now, with no symlink on the way. */
  realPath(path: Bytes): Bytes {
    return this.system.readLink(descriptorPath(this.find(path)));
  }

  close(): void {
    for (const fd of this.found.values()) if (typeof fd === 'number') this.system.close(fd);
  }

  private once(call: 'find' | 'open', path: Bytes): number {
    let result = this.found.get(call + path);
    if (result === undefined) {
      try {
        // The slash turns down anything but a folder.
        result = this.system[call](`${path}/`);
      } catch (error) {
        result = error as Error;
      }
      this.found.set(call + path, result);
    }
    if (typeof result !== 'number') throw result;
    return result;
  }
}
