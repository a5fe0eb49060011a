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

const NEVER_HANGS = /^(proc|sysfs|tmpfs|devtmpfs|overlay|squashfs|nsfs)$/;
const KERNEL_FOLDER = /^\/(proc|sys|dev)\//;

/** Reads /proc/self/mountinfo. */
export function parseMounts(table: Bytes): Mount[] {
  const unescaped = (path: Bytes): Bytes =>
    path.replace(/\\([0-7]{3})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 8)));
  return [...table.matchAll(/^\S+ \S+ (\S+) ([^ ]+) ([^ ]+) .*? - (\S+)/gm)].map(([, device, source, point, type]) => ({
    device: device!,
    // The mark of a folder that has been deleted. A deploy may have made another in its place.
    source: unescaped(source!).replace(/\/\/deleted$/, ''),
    point: unescaped(point!),
    mayHang: point !== '/' && !NEVER_HANGS.test(type!) && !KERNEL_FOLDER.test(point!),
  }));
}

/** Of two at one point, the later hides the earlier. */
export function mountOf(realPath: Bytes, mounts: Mount[]): Mount | undefined {
  let found: Mount | undefined;
  for (const mount of mounts) {
    if (mount.point.length >= (found?.point.length ?? 0) && isInside(realPath, mount.point)) found = mount;
  }
  return found;
}

export function mountsIn(realPath: Bytes, mounts: Mount[]): Mount[] {
  return mounts.filter(
    (it) => it.point !== realPath && isInside(it.point, realPath) && mountOf(it.point, mounts) === it,
  );
}

/**
 * Where other mounts show the same folder, and where they show a part of it, such as a disk that is mounted in it.
 * Which mount came first cannot be told: a service's own namespace lists them in another order.
 */
export function aliasesOf(realPath: Bytes, mounts: Mount[]): { whole: Bytes[]; parts: Bytes[] } {
  const aliases = { whole: [] as Bytes[], parts: [] as Bytes[] };
  const own = mountOf(realPath, mounts);
  if (!own) return aliases;
  const moved = (path: Bytes, from: Bytes, to: Bytes): Bytes =>
    withoutSlash(to) + withoutSlash(path).slice(withoutSlash(from).length) || '/';
  const onDevice = moved(realPath, own.point, own.source);
  const inner = mountsIn(realPath, mounts);
  const contents = [{ device: own.device, source: onDevice }, ...inner];

  for (const mount of mounts) {
    if (mount === own || inner.includes(mount)) continue;
    const isWhole = mount.device === own.device && isInside(onDevice, mount.source);
    if (!isWhole && !contents.some((it) => it.device === mount.device && isInside(mount.source, it.source))) continue;
    const path = isWhole ? moved(onDevice, mount.source, mount.point) : mount.point;
    if (mountOf(path, mounts) === mount) aliases[isWhole ? 'whole' : 'parts'].push(path);
  }
  return aliases;
}

/** The mount points of the disks that none of these paths passes. */
export function disksApartFrom(paths: Bytes[], mounts: Mount[]): Bytes[] {
  const passed = mounts.filter(({ point }) => paths.some((path) => isInside(path, point)));
  return mounts
    .filter(({ mayHang, device }) => mayHang && !passed.some((mount) => mount.device === device))
    .map(({ point }) => point);
}
