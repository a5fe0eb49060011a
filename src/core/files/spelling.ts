import { errorCode } from '../errors';
import { isAscii } from '../http/ascii';
import { type Bytes, fromUtf8, toBytes, toText } from '../http/bytes';
import { withoutSlash } from '../http/target';
import type { System } from '../system';

// Some disks, such as exFAT and SMB shares, take many spellings for one name. The kernel reports the one that was asked
// for, and may give each its own inode number.

/** FAT and NTFS keep a second, short name for each file, such as GIT~1 for .git. */
const SHORT_NAME = /^[^.~]{0,7}~[^.]{1,6}(\.[^.]{0,3})?[. ]*$/;
const ABSENT = ['ENOENT', 'ENAMETOOLONG', 'EILSEQ', 'EINVAL'];

export function foldCase(text: Bytes): Bytes {
  if (isAscii(text)) return text.toLowerCase();
  // Only the Greek sigma has two small forms.
  return toBytes(toText(text).normalize('NFD').toUpperCase().toLowerCase().replaceAll('\u03c2', '\u03c3'));
}

/** One form for all the spellings of a path. FAT also ignores dots and spaces at the end of a name. */
export function foldPath(path: Bytes): Bytes {
  const folded = foldCase(path);
  const ended = `${folded}/`;
  return ended.includes('./') || ended.includes(' /') ? folded.replace(/[. ]+(?=\/|$)/g, '') : folded;
}

/** Whether any folder on the way to a file takes other spellings. */
export function ignoresCase(realPath: Bytes, system: System): boolean {
  return stepsOf(realPath).some(([folder, name]) => {
    const twin = findTwin(folder, name, system);
    if (twin === undefined) return false;
    const names = namesIn(folder, system);
    return !(names?.has(name) && names.has(twin));
  });
}

/** The rest of `place` below the folder `top`, in any spelling that its disk takes. Undefined if it lies elsewhere. */
export function pathBelow(place: Bytes, top: Bytes, takesOtherCase: (path: Bytes) => boolean): Bytes | undefined {
  const steps = place.split('/');
  const spelt = steps.splice(0, withoutSlash(top).split('/').length).join('/') || '/';
  const isBelow = spelt === top || (foldPath(spelt) === foldPath(top) && takesOtherCase(spelt));
  return isBelow ? `/${steps.join('/')}` : undefined;
}

/**
 * Finds other names for a file that foldPath cannot detect: short names, and bytes that are not UTF-8, which some
 * drivers read as other letters.
 */
export class Aliases {
  private readonly listed = new Map<Bytes, Set<Bytes> | undefined>();

  constructor(private readonly system: System) {}

  /** `path` starts at the folder `top`. */
  isAnyIn(top: Bytes, path: Bytes): boolean {
    if (!path.includes('~') && fromUtf8(path) !== undefined) return false;
    return stepsOf(path).some(([folder, name]) => this.isAlias(top + folder, name));
  }

  private isAlias(folder: Bytes, name: Bytes): boolean {
    const hasTwin = (): boolean => findTwin(folder, name, this.system) !== undefined;
    if (fromUtf8(name) !== undefined && !(SHORT_NAME.test(name) && hasTwin())) return false;
    if (!this.listed.has(folder)) this.listed.set(folder, namesIn(folder, this.system));
    const names = this.listed.get(folder);
    return names ? !names.has(name) : hasTwin();
  }
}

function stepsOf(path: Bytes): [folder: Bytes, name: Bytes][] {
  return [...path.matchAll(/[^/]+/g)].map(({ 0: name, index }) => [path.slice(0, index), name]);
}

/** Another spelling of a name that leads somewhere too. */
function findTwin(folder: Bytes, name: Bytes, system: System): Bytes | undefined {
  return otherSpellings(name).find((other) => {
    try {
      return system.status(folder + other);
    } catch (error) {
      return !ABSENT.includes(errorCode(error));
    }
  });
}

/** Disks differ in the letters beyond ASCII that they fold, so each of those is tried by itself. */
function otherSpellings(name: Bytes): Bytes[] {
  const flip = (letter: string): string =>
    letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase();
  if (/[a-z]/i.test(name)) return [name.replace(/[a-z]/i, flip)];
  const letters = [...toText(name)];
  const flipped = letters.map((letter, index) => letters.with(index, flip(letter)).join(''));
  const others = [...flipped, letters.join('').normalize('NFC'), letters.join('').normalize('NFD')].map(toBytes);
  return [...new Set([...others, name.replace(/[. ]+$/, ''), `${name}.`])].filter((other) => other && other !== name);
}

/** Undefined if the folder cannot be listed. */
function namesIn(folder: Bytes, system: System): Set<Bytes> | undefined {
  let fd: number | undefined;
  try {
    return new Set(system.list((fd = system.open(folder))));
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) system.close(fd);
  }
}
