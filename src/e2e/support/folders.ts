/** The contents of a stored zip by name, read from its start. A folder's is empty. */
export function unzip(zip) {
  const members = {};
  for (let at = 0; zip.toString('latin1', at, at + 4) === 'PK\x03\x04';) {
    const [size, nameLength, extraLength] = [
      zip.readUInt32LE(at + 22),
      zip.readUInt16LE(at + 26),
      zip.readUInt16LE(at + 28),
    ];
    const start = at + 30 + nameLength + extraLength;
    members[zip.toString('utf8', at + 30, at + 30 + nameLength)] = zip.toString('latin1', start, start + size);
    at = start + size + (size > 0 ? 16 : 0);
  }
  return members;
}

/** The targets of the links in a listing's rows. */
export function linksIn(page) {
  const [, rows = ''] = /<main.*>([^]*)<\/main>/.exec(page) ?? [];
  return [...rows.matchAll(/href="([^"]*)"/g)].map(([, link]) => decodeURIComponent(link));
}
