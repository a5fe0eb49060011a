import type { Socket } from 'node:net';
import type { SecureContext, TLSSocket } from 'node:tls';
import type { Certificate } from '../../config/config';
import { hostName } from '../../core/http/target';
import { loadTls } from '../../node/lazy-modules';
import { createContext } from '../../node/tls-context';

/** Whoever learns the key of the session tickets can decrypt the sessions that it sealed. */
const TICKET_KEY_MS = 12 * 60 * 60 * 1000;

/** Turns accepted sockets into ones that speak TLS. */
export class TlsServer {
  private contexts: SecureContext[];
  private readonly renewal: NodeJS.Timeout;

  constructor(private readonly certificates: Certificate[]) {
    const createContexts = (): SecureContext[] =>
      certificates.map((certificate) => createContext(certificate, certificates.length > 1));
    this.contexts = createContexts();
    this.renewal = setInterval(() => (this.contexts = createContexts()), TICKET_KEY_MS).unref();
  }

  wrap(socket: Socket): TLSSocket {
    const { TLSSocket } = loadTls();
    const SNICallback = this.certificates.length > 1 ? this.chooseContext : undefined;
    return new TLSSocket(socket, { isServer: true, secureContext: this.contexts[0], SNICallback });
  }

  /** Given none, Node keeps to the first. */
  private readonly chooseContext = (name: string, use: (error: null, context?: SecureContext) => void): void => {
    use(null, this.contexts[this.certificates.findIndex(({ hosts }) => hosts.includes(hostName(name)))]);
  };

  close(): void {
    clearInterval(this.renewal);
  }
}
