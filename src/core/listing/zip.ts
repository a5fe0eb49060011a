import type { Gate } from '../files/gate';
import { type Bytes, fromUtf8 } from '../http/bytes';
import { freshnessHeaders } from '../http/caching';
import type { Header } from '../http/response';
import { encodeComponent } from '../http/target';
import type { Listing } from '../site/locate';
import type { Decision, Visit } from '../site/visit';
import type { FileStatus } from '../system';
import { nameOf } from './listing';
import { Changed, walk } from './walk';
import { centralHeader, descriptor, endRecords, localHeader, type Member } from './zip-format';
import { safePath } from './zip-names';

const CHUNK_BYTES = 256 * 1024;
const HEADER_BYTES_PER_WRITE = 64 * 1024;

/** With the path in the site that it is read from, and the version that the walk saw there. */
type Planned = Member & { path: Bytes; version: string };

const versionOf = ({ kind, size, modified, changed }: FileStatus): string =>
  `${kind === 'file' ? size : ''} ${modified} ${changed}`;

/** All below a folder, in one folder of that name. */
export function zipResponse(folder: Listing, gate: Gate, visit: Visit): Decision {
  const { system } = gate;
  // A walk that judges no file reaches a limit far sooner.
  const expected = new Set<Bytes>();
  walk(folder, gate, visit, { wants: () => false, onFound: (path) => expected.add(path) });
  // This is kept for the whole download, and a string takes a sixth of the memory that objects would.
  const plan = [`${versionOf(system.status(folder.fd))}\0`];
  const omissions = walk(folder, gate, visit, {
    onRow: ({ name, status }) => plan.push([versionOf(status), name].join('\0')),
    onFound: (path) => expected.delete(path),
  });
  // What is moved during a walk may be met in neither place.
  if (expected.size > 0) throw new Changed();
  const top = safePath(nameOf(folder, visit) || 'files', system).replaceAll(':', '%3A');
  const checksums = new Uint32Array(plan.length);

  function* members(): Generator<[Planned, index: number]> {
    for (let index = 0, offset = 0; index < plan.length; index++) {
      visit.onProgress();
      const [version = '', below = ''] = plan[index]!.split('\0');
      const [size, modified] = version.split(' ');
      const name = `${top}/${safePath(below, system)}${size || below === '' ? '' : '/'}`;
      const [path, checksum] = [folder.path + below, checksums[index]!];
      const member = { name, size: Number(size), modified: Number(modified), offset, checksum, path, version };
      yield [member, index];
      offset += storedLength(member);
    }
  }

  let [start, length] = [0, 0];
  for (const [member] of members())
    [start, length] = [member.offset + storedLength(member), length + centralHeader(member).length];
  const end = endRecords(plan.length, start, length);

  function* pieces(): Generator<Uint8Array> {
    let pending = '';
    for (const [member, index] of members()) {
      yield system.pack(pending + localHeader(member));
      if (!member.name.endsWith('/')) checksums[index] = member.checksum = yield* contentOf(member, gate, visit);
      pending = descriptor(member);
    }
    for (const [member] of members()) {
      pending += centralHeader(member);
      if (pending.length < HEADER_BYTES_PER_WRITE) continue;
      yield system.pack(pending);
      pending = '';
    }
    yield system.pack(pending + end);
  }

  const headers: Header[] = [
    ...freshnessHeaders(0, visit.now),
    ['Content-Type', 'application/zip'],
    attachment(`${top}.zip`),
  ];
  return { status: 200, headers, body: { length: start + length + end.length, pieces }, omissions };
}

function storedLength(member: Member): number {
  return localHeader(member).length + member.size + descriptor(member).length;
}

/**
 * Returns the checksum. The file passes the gate again. If it is not as the walk saw it, before and after, this throws,
 * which cuts the response.
 */
function* contentOf({ path, size, version }: Planned, gate: Gate, { root }: Visit): Generator<Uint8Array, number> {
  const { system } = gate;
  const changed = (): Error => new Error('a file changed while its folder was being sent as a zip');

  const held = root.heldCount;
  const file = gate.open(path);
  if (file.kind !== 'file' || versionOf(file.status) !== version) throw changed();
  let checksum = 0;
  for (let done = 0; done < size;) {
    const chunk = system.read(file.fd, Math.min(CHUNK_BYTES, size - done), done);
    if (chunk.length === 0) throw changed();
    checksum = system.crc32(chunk, checksum);
    done += chunk.length;
    yield chunk;
  }
  if (versionOf(system.status(file.fd)) !== version) throw changed();
  root.close(held);
  return checksum;
}

function attachment(name: Bytes): Header {
  const plain = fromUtf8(name)!.replace(/[^\w .()-]/gu, '_');
  return ['Content-Disposition', `attachment; filename="${plain}"; filename*=UTF-8''${encodeComponent(name)}`];
}
