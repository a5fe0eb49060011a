import type { Gate } from '../files/gate';
import { type Bytes, fromUtf8 } from '../http/bytes';
import { freshnessHeaders } from '../http/caching';
import type { Header } from '../http/response';
import { encodeComponent } from '../http/target';
import type { Listing } from '../site/locate';
import type { Decision, Visit } from '../site/visit';
import type { FileStatus } from '../system';
import { nameOf } from './listing';
import { walk } from './walk';
import { centralHeader, descriptor, endRecords, localHeader, type Member } from './zip-format';

const CHUNK_BYTES = 256 * 1024;
const HEADERS_PER_WRITE = 500;

/** With the path in the site that it is read from, and what the walk saw there. */
type Planned = Member & { path: Bytes; status: FileStatus };

/** All below a folder, in one folder of that name. */
export function zipResponse(folder: Listing, gate: Gate, visit: Visit): Decision {
  const { rows, omissions } = walk(folder, gate, visit);
  const top = safePath(nameOf(folder, visit) || 'files').replaceAll(':', '%3A');
  const taken = new Set<Bytes>();
  let [offset, directoryLength] = [0, 0];
  const members = [{ name: '', status: gate.system.status(folder.fd) }, ...rows].map(
    ({ name: path, status }): Planned => {
      visit.onProgress();
      let name = path === '' ? top : `${top}/${safePath(path)}`;
      while (status.kind === 'file' && taken.has(name)) name += '~';
      taken.add(name);
      const [size, ending] = status.kind === 'file' ? [status.size, ''] : [0, '/'];
      const member = {
        name: name + ending,
        size,
        modified: status.modified,
        offset,
        checksum: 0,
        path: folder.path + path,
        status,
      };
      offset += localHeader(member).length + size + descriptor(member).length;
      directoryLength += centralHeader(member).length;
      return member;
    },
  );

  const end = endRecords(members.length, offset, directoryLength);
  const headers: Header[] = [
    ...freshnessHeaders(0, visit.now),
    ['Content-Type', 'application/zip'],
    attachment(`${top}.zip`),
  ];
  const body = { length: offset + directoryLength + end.length, pieces: () => piecesOf(members, end, gate, visit) };
  return { status: 200, headers, body, omissions };
}

function* piecesOf(members: Planned[], end: Bytes, gate: Gate, visit: Visit): Generator<Uint8Array> {
  const { system } = gate;
  let afterLast = '';
  for (const member of members) {
    yield system.pack(afterLast + localHeader(member));
    if (member.status.kind === 'file') yield* contentOf(member, gate, visit);
    afterLast = descriptor(member);
  }
  for (let start = 0; start < members.length; start += HEADERS_PER_WRITE, afterLast = '') {
    yield system.pack(
      afterLast +
        members
          .slice(start, start + HEADERS_PER_WRITE)
          .map(centralHeader)
          .join(''),
    );
  }
  yield system.pack(end);
}

/** The file passes the gate again. If it is not as the walk saw it, before and after, this throws, which cuts the response. */
function* contentOf(member: Planned, gate: Gate, { root }: Visit): Generator<Uint8Array> {
  const { system } = gate;
  const { size, modified, nanoseconds } = member.status;
  const isSame = (now: FileStatus): boolean =>
    now.size === size && now.modified === modified && now.nanoseconds === nanoseconds;
  const changed = (): Error => new Error('a file changed while its folder was being sent as a zip');

  const held = root.heldCount;
  const file = gate.open(member.path);
  if (file.kind !== 'file' || !isSame(file.status)) throw changed();
  for (let done = 0; done < size;) {
    const chunk = system.read(file.fd, Math.min(CHUNK_BYTES, size - done), done);
    if (chunk.length === 0) throw changed();
    member.checksum = system.crc32(chunk, member.checksum);
    done += chunk.length;
    yield chunk;
  }
  if (!isSame(system.status(file.fd))) throw changed();
  root.close(held);
}

/** On Windows a backslash divides names, and a name of only dots and spaces may mean the folder above. */
function safePath(path: Bytes): Bytes {
  const unsafe = fromUtf8(path) === undefined ? /[^ -[\]-~]/g : /[\x00-\x1f\x7f\\]/g;
  return path.replace(unsafe, encodeComponent).replace(/(^|\/)([. ]+)(?=\/|$)/g, '$1$2_');
}

function attachment(name: Bytes): Header {
  const plain = fromUtf8(name)!.replace(/[^\w .()-]/gu, '_');
  return ['Content-Disposition', `attachment; filename="${plain}"; filename*=UTF-8''${encodeComponent(name)}`];
}
