import type { Server } from 'node:net';
import type { Config } from '../config/config';
import { describeRoot } from '../config/describe';
import { reason } from '../errors';
import type { Context } from './context';
import { Dispatcher } from './dispatcher';
import { describeListener } from './listener';
import { Lobby } from './lobby';
import { reload } from './reload';

/** Joins the listener, the lobby and the dispatcher, from the first worker to the last. */
export class Primary {
  private readonly lobby: Lobby;
  private readonly dispatcher: Dispatcher;
  private announced = false;
  private onStopped?: () => void;

  constructor(
    private readonly context: Context,
    private readonly server: Server,
  ) {
    this.lobby = new Lobby(context, {
      onRequest: (connection) => this.dispatcher.submit(connection),
      onClose: (connection) => {
        this.dispatcher.forget(connection);
        this.onChange();
      },
    });
    this.dispatcher = new Dispatcher(context, {
      onAnswered: (connection) => this.lobby.seeOff(connection),
      onChange: () => this.onChange(),
    });

    server.on('connection', (socket) => this.lobby.welcome(socket));
    server.on('error', (error) => context.log.warnSparingly('accept', `Cannot accept a connection: ${reason(error)}.`));
    this.dispatcher.advance();
  }

  reload(load: (previous: Config) => Config): void {
    if (reload(this.context, load)) this.dispatcher.pool.renew();
    this.dispatcher.advance();
  }

  /** Resolves once every accepted request has its answer and every worker is reaped. */
  stop(): Promise<void> {
    const { log, config } = this.context;
    const seconds = config.settings.SHUTDOWN_TIMEOUT;
    this.server.close();
    log.info(`Stopping. Responses under way have ${seconds} s to finish; a second signal stops at once.`);

    setTimeout(() => {
      log.warn(`Cutting what is still under way after SHUTDOWN_TIMEOUT=${seconds}.`);
      this.abort();
    }, seconds * 1000).unref();

    return new Promise((resolve) => {
      this.onStopped = resolve;
      this.lobby.close();
      this.dispatcher.pool.stop();
      this.dispatcher.advance();
    });
  }

  abort(): void {
    this.dispatcher.abort();
  }

  private onChange(): void {
    if (this.onStopped) {
      if (this.lobby.isEmpty && this.dispatcher.isEmpty) this.onStopped();
    } else if (!this.announced && this.dispatcher.pool.canServe) {
      this.announced = true;
      const { log, config } = this.context;
      log.announce(`Listening on ${describeListener(this.server)}, serving ${describeRoot(config.settings)}`);
    }
  }
}
