import type { Server, Socket } from 'node:net';
import type { Config } from '../config/config';
import { describeRoot } from '../config/describe';
import { reason } from '../core/errors';
import { toBytes } from '../core/http/bytes';
import { encodePath } from '../core/http/target';
import { missingInternals } from '../node/internals';
import { suggestDropToUser } from '../preflight/privileges';
import { Connection } from './connection';
import type { Context } from './context';
import { Dispatcher } from './dispatcher';
import { describeListener, isLoopback, listen, networkUrls, portOf } from './listener';
import { Lobby } from './lobby';
import { reload } from './reload';
import { SecureConnection } from './tls/secure-connection';
import { TlsServer } from './tls/tls-server';

/** Joins the listeners, the lobby and the dispatcher, from the first worker to the last. */
export class Primary {
  private readonly lobby: Lobby;
  private readonly dispatcher: Dispatcher;
  private plain?: Server;
  private secure?: Server;
  private tls?: TlsServer;
  /** The listeners that have yet to be announced, which waits until a worker can serve. */
  private readonly unannounced: [server: Server, scheme: 'http' | 'https'][] = [];
  private onStopped?: () => void;

  constructor(private readonly context: Context) {
    this.lobby = new Lobby(context, {
      onRequest: (request) => this.dispatcher.submit(request),
      onClose: (request) => {
        if (request) this.dispatcher.forget(request);
        this.onChange();
      },
    });
    this.dispatcher = new Dispatcher(context, {
      onAnswered: (request) => this.lobby.takeBack(request),
      onChange: () => this.onChange(),
    });
  }

  async start(config: Config): Promise<void> {
    for (const name of missingInternals(config.certificates.length > 0)) {
      this.context.log.warn(
        `Node ${process.version} lacks its private name ${name}. Use a bundle, which has its own Node.`,
      );
    }
    await this.apply(config);
    const { defaultRoot, settings } = config;
    if (defaultRoot?.isWorkingDirectory && !isLoopback(settings.BIND_ADDRESS)) {
      this.context.log.warn(
        `No folder was named, so this publishes the working directory, ${defaultRoot.path}, to the network. ` +
          'Name the folder that you mean, or add --bind localhost for this machine only.',
      );
    }
    this.dispatcher.advance();
  }

  async reload(load: (previous: Config) => Promise<Config>): Promise<void> {
    if (this.onStopped) return this.context.log.configure(this.context.config.settings);
    if (await reload(this.context, load, (config) => this.apply(config))) this.dispatcher.renewWorkers();
    this.dispatcher.advance();
  }

  /** Resolves once every accepted request has its answer and every worker is reaped. */
  stop(): Promise<void> {
    const { log, config } = this.context;
    const seconds = config.settings.SHUTDOWN_TIMEOUT;
    this.plain?.close();
    this.secure?.close();
    log.info(`Stopping. Responses under way have ${seconds} s to finish; a second signal stops at once.`);

    setTimeout(() => {
      log.warn(`Cutting what is still under way after SHUTDOWN_TIMEOUT=${seconds}.`);
      this.abort();
    }, seconds * 1000).unref();

    return new Promise((resolve) => {
      this.onStopped = resolve;
      this.lobby.close();
      this.dispatcher.stop();
    });
  }

  abort(): void {
    this.lobby.abort();
    this.dispatcher.abort();
  }

  /** Opens the ports that are not open yet, and puts the config in force. Changes nothing if it fails. */
  private async apply(config: Config): Promise<void> {
    const { context } = this;
    const plain = this.plain ?? (await listen(config.settings, 'PORT'));
    const hasTls = config.certificates.length > 0;
    const secure = this.secure ?? (hasTls ? await listen(config.settings, 'TLS_PORT') : undefined);
    try {
      context.apply(config, secure && portOf(secure));
    } catch (error) {
      if (!this.secure) secure?.close();
      throw error;
    }
    if (secure && !this.secure && process.geteuid!() === 0) {
      context.log.info(
        `TLS is decrypted as root. To give root up once the ports are open, set ${suggestDropToUser()}.`,
      );
    }
    this.tls?.close();
    this.tls = hasTls ? new TlsServer(config.certificates) : undefined;
    this.plain ??= this.accept(plain, 'http', (socket, port) => new Connection(socket, port));
    this.secure ??=
      secure && this.accept(secure, 'https', (socket, port) => new SecureConnection(socket, port, this.tls!, context));
  }

  private accept(
    server: Server,
    scheme: 'http' | 'https',
    connect: (socket: Socket, port: number) => Connection,
  ): Server {
    const { log } = this.context;
    const port = portOf(server);
    this.unannounced.push([server, scheme]);
    return server
      .on('connection', (socket) => this.lobby.accept(connect(socket, port)))
      .on('error', (error) => log.warnSparingly('accept', `Cannot accept a connection: ${reason(error)}.`));
  }

  private onChange(): void {
    if (this.onStopped) {
      if (this.lobby.isEmpty && this.dispatcher.isEmpty) this.onStopped();
    } else if (this.unannounced.length > 0 && this.dispatcher.pool.canServe) {
      this.announce();
    }
  }

  private announce(): void {
    const { log, config } = this.context;
    const path = encodePath(toBytes(`${config.settings.SITE_PREFIX ?? ''}/`));
    const listeners = this.unannounced.splice(0);
    log.announce(
      `Listening on ${listeners.map((it) => describeListener(...it, path)).join(' and ')}, serving ${describeRoot(config.settings)}`,
    );
    const urls = listeners.flatMap((it) => networkUrls(...it, path));
    if (urls.length > 0) log.info(`Other devices can use ${urls.join(' or ')}`);
  }
}
