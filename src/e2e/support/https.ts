import { selfSigned } from '../../harness/certificate';
import { Client, requestHead } from '../../harness/client';
import { cleanUp } from './clean-up';
import { scratch } from './files';
import { serve } from './test-server';

export const TLS = { TLS_CERT_FILE: 'fullchain.pem', TLS_KEY_FILE: 'privkey.pem', TLS_PORT: 0 };

/** Starts a server with a certificate of its own, and gives it ways to be asked by HTTPS. */
export async function serveHttps(settings = {}, files = {}, { dir = scratch(), ...options } = {}) {
  const ca = selfSigned(dir);
  const server = await serve({ ...TLS, ...settings }, files, { dir, ...options });
  server.ca = ca;
  server.connectSecurely = async (data = '', tls = {}) => {
    const client = await Client.connectSecurely(server.tlsPort, { ca: server.ca, ...tls });
    cleanUp(() => client.socket.destroy());
    return data ? client.send(data) : client;
  };
  server.getSecurely = async (target, headers = {}, tls = {}) =>
    (await server.connectSecurely(requestHead(target, headers), tls)).finish();
  return server;
}
