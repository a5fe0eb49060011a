import type { Bytes } from '../core/http/bytes';
import { withoutSlash } from '../core/http/target';
import { isInside } from '../core/system';

export interface Mount {
  device: string;
  /** The folder of that device which it shows. For a bind mount, this is not "/". */
  source: Bytes;
  point: Bytes;
  /** It waits for something other than the system's own disk. */
  mayHang: boolean;
}

type Aliases = Record<'whole' | 'parts' | 'disks', Bytes[]>;

const NEVER_HANGS = /^(proc|sysfs|tmpfs|devtmpfs|overlay|squashfs|nsfs)$/;
const KERNEL_FOLDER = /^\/(proc|sys|dev)\//;

/** Reads /proc/self/mountinfo. A mount that has another on top of it is left out. */
export function parseMounts(table: Bytes): Mount[] {
  const unescaped = (path: Bytes): Bytes =>
    path.replace(/\\([0-7]{3})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 8)));
  const rows = [...table.matchAll(/^(\S+) (\S+) (\S+) ([^ ]+) ([^ ]+) .*? - (\S+)/gm)].map((match) => match.slice(1));
  const covered = new Set(rows.map(([id, parent, , , point]) => id !== parent && `${parent} ${point}`));
  return rows
    .filter(([id, , , , point]) => !covered.has(`${id} ${point}`))
    .map(([, , device, source, point, type]) => ({
      device: device!,
      // The mark of a folder that has been deleted. A deploy may have made another in its place.
      source: unescaped(source!).replace(/\/\/deleted$/, ''),
      point: unescaped(point!),
      mayHang: point !== '/' && !NEVER_HANGS.test(type!) && !KERNEL_FOLDER.test(point!),
    }));
}

export function mountOf(realPath: Bytes, mounts: Mount[]): Mount | undefined {
  let found: Mount | undefined;
  for (const mount of mounts) {
    if (mount.point.length >= (found?.point.length ?? 0) && isInside(realPath, mount.point)) found = mount;
  }
  return found;
}

export function mountsIn(realPath: Bytes, mounts: Mount[]): Mount[] {
  return mounts.filter(({ point }) => point !== realPath && isInside(point, realPath));
}

/**
 * Where other mounts show the same folder, a part of it, and the disks that are mounted in it.
 * Which mount came first cannot be told: a service's own namespace lists them in another order.
 */
export function aliasesOf(realPath: Bytes, mounts: Mount[]): Aliases {
  const aliases: Aliases = { whole: [], parts: [], disks: [] };
  const own = mountOf(realPath, mounts);
  if (!own) return aliases;
  const moved = (path: Bytes, from: Bytes, to: Bytes): Bytes =>
    withoutSlash(to) + withoutSlash(path).slice(withoutSlash(from).length) || '/';
  const folder = { ...own, source: moved(realPath, own.point, own.source) };
  const inner = mountsIn(realPath, mounts);

  for (const mount of mounts) {
    if (mount === own || inner.includes(mount)) continue;
    const add = (list: Bytes[], path = mount.point): unknown => mountOf(path, mounts) === mount && list.push(path);
    if (holds(mount, folder)) add(aliases.whole, moved(folder.source, mount.source, mount.point));
    else if (holds(folder, mount)) add(aliases.parts);
    else if (inner.some((disk) => holds(disk, mount))) add(aliases.disks);
  }
  return aliases;
}

/** Whether one mount shows all that another does. */
function holds(wider: Mount, other: Mount): boolean {
  return wider.device === other.device && isInside(other.source, wider.source);
}

/** The mount points of the disks that none of these paths passes. */
export function disksApartFrom(paths: Bytes[], mounts: Mount[]): Bytes[] {
  const passed = mounts.filter(({ point }) => paths.some((path) => isInside(path, point)));
  return mounts
    .filter(({ mayHang, device }) => mayHang && !passed.some((mount) => mount.device === device))
    .map(({ point }) => point);
}
