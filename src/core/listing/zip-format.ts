import type { Bytes } from '../http/bytes';
import type { Seconds } from '../http/dates';

// The records of a zip whose files are stored as they are, by PKWARE's APPNOTE. Each checksum follows its file, so the
// length of every record is known before any file is read.

export interface Member {
  /** In UTF-8. A folder's ends in a slash. */
  name: Bytes;
  size: number;
  modified: Seconds;
  /** Where its header starts. */
  offset: number;
  checksum: number;
}

/** A field that holds this says that the value is in a ZIP64 record. */
const [FULL_16, FULL_32] = [0xffff, 0xffffffff];
const [HAS_DESCRIPTOR, UTF8_NAME] = [1 << 3, 1 << 11];
const [VERSION, VERSION_64, MADE_ON_UNIX] = [20, 45, 3 << 8];
const [FILE_MODE, FOLDER_MODE, DOS_FOLDER] = [0o100644, 0o40755, 0x10];
/** The years 1980 to 2107. */
const [FIRST_DOS_TIME, LAST_DOS_TIME] = [315_532_800, 4_354_819_198];

const u16 = (value: number): Bytes => String.fromCharCode(value & 255, (value >>> 8) & 255);
const u32 = (value: number): Bytes => u16(value) + u16(value >>> 16);
const u64 = (value: number): Bytes => u32(value % 2 ** 32) + u32(Math.floor(value / 2 ** 32));
const capped = (value: number): Bytes => u32(Math.min(value, FULL_32));

const isLarge = ({ size }: Member): boolean => size >= FULL_32;
const zip64Field = (values: number[]): Bytes =>
  values.length === 0 ? '' : u16(1) + u16(8 * values.length) + values.map(u64).join('');

export function localHeader(member: Member): Bytes {
  const extra = timeField(member) + zip64Field(isLarge(member) ? [member.size, member.size] : []);
  return `PK\x03\x04${sharedFields(member, 0, extra)}${member.name}${extra}`;
}

/** An empty member needs none, since its checksum is 0. */
export function descriptor(member: Member): Bytes {
  const size = isLarge(member) ? u64(member.size) : u32(member.size);
  return member.size === 0 ? '' : `PK\x07\x08${u32(member.checksum)}${size}${size}`;
}

export function centralHeader(member: Member): Bytes {
  const { name, size, offset, checksum } = member;
  const extra = timeField(member) + zip64Field([size, size, offset].filter((value) => value >= FULL_32));
  const attributes = name.endsWith('/') ? u16(DOS_FOLDER) + u16(FOLDER_MODE) : u16(0) + u16(FILE_MODE);
  // The zeros are the comment's length, the disk's number and the internal attributes.
  const rest = `\0\0\0\0\0\0${attributes}${capped(offset)}`;
  return `PK\x01\x02${u16(MADE_ON_UNIX | VERSION_64)}${sharedFields(member, checksum, extra)}${rest}${name}${extra}`;
}

/** `start` and `length` are those of the central headers together. */
export function endRecords(count: number, start: number, length: number): Bytes {
  const end = `PK\x05\x06${u32(0)}${u16(Math.min(count, FULL_16)).repeat(2)}${capped(length)}${capped(start)}${u16(0)}`;
  if (count < FULL_16 && start + length < FULL_32) return end;
  const fields = u16(MADE_ON_UNIX | VERSION_64) + u16(VERSION_64) + [0, count, count, length, start].map(u64).join('');
  const locator = `PK\x06\x07${u32(0)}${u64(start + length)}${u32(1)}`;
  return `PK\x06\x06${u64(fields.length)}${fields}${locator}${end}`;
}

/** What both headers have in common. The sizes are given ahead too, for programs that read a zip as it comes. */
function sharedFields(member: Member, checksum: number, extra: Bytes): Bytes {
  const { name, size, offset, modified } = member;
  const version = Math.max(size, offset) >= FULL_32 ? VERSION_64 : VERSION;
  const flags = UTF8_NAME | (size > 0 ? HAS_DESCRIPTOR : 0);
  const lengths = capped(size).repeat(2) + u16(name.length) + u16(extra.length);
  return u16(version) + u16(flags) + u16(0) + dosTime(modified) + u32(checksum) + lengths;
}

/** In UTC, since the visitor's zone is not known. */
function dosTime(time: Seconds): Bytes {
  const date = new Date(Math.max(FIRST_DOS_TIME, Math.min(time, LAST_DOS_TIME)) * 1000);
  const clock = (date.getUTCHours() << 11) | (date.getUTCMinutes() << 5) | (date.getUTCSeconds() >> 1);
  return u16(clock) + u16(((date.getUTCFullYear() - 1980) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate());
}

/** The exact time, which programs prefer. They disagree on what does not fit 31 bits. */
function timeField({ modified }: Member): Bytes {
  return modified >= 0 && modified < 2 ** 31 ? `UT${u16(5)}\x01${u32(modified)}` : '';
}
