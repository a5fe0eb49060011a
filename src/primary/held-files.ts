import { closeSync, fstatSync } from 'node:fs';
import type { Bytes } from '../core/http/bytes';
import { ifReachable } from '../core/files/places';
import { descriptorPath, type FileId } from '../core/system';
import { nodeSystem } from '../node/system';

/** Of those that are no longer in use, the oldest are let go, since each takes a descriptor. */
const MOST_EARLIER = 6;

/**
 * The config files, TLS keys and user files that have been loaded. An earlier one may be kept under another name, and is no less
 * secret. Each is held open, so that its inode number cannot pass to a file that should be served.
 */
export class HeldFiles {
  ids: FileId[] = [];
  private readonly descriptors = new Map<FileId, number>();

  /** It looks only at files that the load has just seen, and at deleted ones. The disk of another may hang. */
  hold(files: Map<FileId, Bytes>): void {
    for (const [id, path] of files) {
      const fd = this.descriptors.get(id) ?? ifReachable(() => nodeSystem.find(path));
      // The latest come last.
      this.descriptors.delete(id);
      if (fd !== undefined) this.descriptors.set(id, fd);
    }
    for (const [id, fd] of this.descriptors) {
      if (files.has(id)) continue;
      const isGone = nodeSystem.readLink(descriptorPath(fd)).endsWith(' (deleted)') && fstatSync(fd).nlink === 0;
      if (isGone || this.descriptors.size > files.size + MOST_EARLIER) this.release(id);
    }
    this.ids = [...this.descriptors.keys()];
  }

  private release(id: FileId): void {
    const fd = this.descriptors.get(id);
    if (fd !== undefined) closeSync(fd);
    this.descriptors.delete(id);
  }
}
