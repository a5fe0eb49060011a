import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { TLSSocket } from 'node:tls';
import { selfSigned } from './certificate';
import { Client } from './client';
import { makeScratch, removeScratch } from './scratch';

let ca, credentials;
beforeAll(() => {
  const dir = makeScratch();
  ca = selfSigned(dir);
  credentials = { cert: readFileSync(`${dir}/fullchain.pem`), key: readFileSync(`${dir}/privkey.pem`) };
  removeScratch(dir);
});

describe.each([0, 5, 100_000])('behind %i bytes that it has yet to read, the client tells', (size) => {
  test.each([
    ['FIN', 'TCP', (tcp) => tcp.destroy()],
    ['reset', 'TCP', (tcp) => tcp.resetAndDestroy()],
    ...['TLSv1.2', 'TLSv1.3'].flatMap((version) => [
      ['FIN', version, (tcp) => tcp.destroy()],
      ['reset', version, (tcp) => tcp.resetAndDestroy()],
      ['close_notify', version, (_, socket) => socket.end()],
    ]),
  ])('a %s in %s', async (ending, protocol, end) => {
    const server = createServer((tcp) => {
      const socket = protocol === 'TCP' ? tcp : new TLSSocket(tcp, { isServer: true, ...credentials });
      socket.once('data', () => socket.write(Buffer.alloc(size), () => end(tcp, socket)));
    });
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    const { port } = server.address();
    const client = await (protocol === 'TCP'
      ? Client.connect(port)
      : Client.connectSecurely(port, { ca, maxVersion: protocol }));
    server.close();
    await (await client.send('?')).finish();
    expect(await client.ending()).toBe(ending);
  });
});
