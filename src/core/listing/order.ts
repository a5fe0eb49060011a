import { isAscii } from '../http/ascii';
import { type Bytes, toText } from '../http/bytes';
import { withoutCaseOrAccents } from './collation';
import type { Row } from './page';

export function folded(name: Bytes): string {
  return isAscii(name) ? name.toLowerCase() : withoutCaseOrAccents(toText(name));
}

/** Folders come first, and "part2" comes before "part10". */
export function sorted(rows: Row[], onProgress: () => void): Row[] {
  // Keys sort natively, where a comparing function would be interpreted a million times. Each ends in its row's index.
  const keys = rows.map(({ name, status }, index) => {
    onProgress();
    return `${status.kind[0]}${folded(name).replace(/\d+/g, withLength)}\0${name}\0${index}`;
  });
  return keys.sort().map((key) => rows[Number(key.slice(key.lastIndexOf('\0') + 1))]!);
}

function withLength(digits: string): string {
  const number = digits[0] === '0' ? digits.replace(/^0+/, '') : digits;
  return `0${String.fromCharCode(number.length + 1)}${number}`;
}
