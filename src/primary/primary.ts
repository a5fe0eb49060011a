import type { Server } from 'node:net';
import { setFlagsFromString } from 'node:v8';
import type { Config } from '../config/config';
import { describeRoot } from '../config/describe';
import { exposuresOf } from '../config/exposures';
import { firstFew } from '../config/findings';
import { standsAlone } from '../config/surroundings';
import { reason, UserError } from '../core/errors';
import { toBytes } from '../core/http/bytes';
import { encodePath } from '../core/http/target';
import type { Logger } from '../log/logger';
import { switchTo } from '../node/accounts';
import { missingInternals } from '../node/internals';
import { readMountTable } from '../node/mounts';
import { suggestDropToUser } from '../preflight/privileges';
import { Counters } from '../status/counters';
import { type Reload, RELOAD_FAILED, type Status } from '../status/status';
import { reportChanges } from './changes';
import { Connection } from './connection';
import type { Context } from './context';
import { Dispatcher } from './dispatcher';
import { HeldFiles } from './held-files';
import { Listener, warnOfFailedAccepts } from './listener';
import { Lobby } from './lobby';
import { clearControlSocket, openControlSocket } from './owner/control-socket';
import { currentStatus } from './owner/current-status';
import { openMetricsPort } from './owner/metrics-port';
import { type Snapshot, takeSnapshot, withMounts } from './snapshot';
import { SecureConnection } from './tls/secure-connection';
import { TlsServer } from './tls/tls-server';

/** Nothing tells Node of a new mount, so requests look for one, at most this often. */
const MOUNTS_MS = 100;
/** After an abort, the time for killed workers to be reaped. One that waits for a disk may never be. */
const REAP_GRACE_MS = 2000;

/** Joins the listeners, the lobby and the dispatcher, from the first load to the last worker. */
export class Primary {
  private readonly context: Context;
  private readonly lobby: Lobby;
  private readonly dispatcher: Dispatcher;
  private readonly heldFiles = new HeldFiles();
  private plain?: Listener;
  private secure?: Listener;
  private tls?: TlsServer;
  /** The control socket and the port for metrics. */
  private readonly forOwner: Server[] = [];
  private mounts = { table: '', readAt: -Infinity };
  /** The start and the reloads take turns. */
  private latestLoad: Promise<unknown> = Promise.resolve();
  private nextReload?: Promise<Reload>;
  private lastReload?: Reload;
  private onStopped = (): void => {};

  constructor(
    private readonly load: (warn: (message: string) => void, previous?: Config) => Promise<Config>,
    private readonly log: Logger,
  ) {
    // Nothing reads the snapshot before the start has set it.
    this.context = { log, phase: 'running' } as Context;
    this.lobby = new Lobby(this.context, {
      onRequest: (request) => {
        this.followMounts();
        this.dispatcher.submit(request);
      },
      onClose: () => this.dispatcher.wake(),
    });
    this.dispatcher = new Dispatcher(this.context, {
      onAnswered: (request) => this.lobby.takeBack(request),
      onTurn: () => this.afterTurn(),
    });
  }

  /** Serves until a signal says to stop. */
  async run(): Promise<void> {
    const stopped = new Promise<void>((resolve) => (this.onStopped = resolve));
    // The handlers come first: unhandled, a signal during the start would end the process, and look like a clean exit.
    for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => void started.then(this.stop, () => {}));
    process.on('SIGHUP', () => void this.reload().catch(() => {}));
    const started = (this.latestLoad = this.start());
    await started;
    await stopped;
  }

  private async start(): Promise<void> {
    const config = await this.load((warning) => this.log.warn(warning));
    for (const name of missingInternals(config.certificates.length > 0)) {
      this.log.warn(`Node ${process.version} lacks its private name ${name}. Use a bundle, which has its own Node.`);
    }
    const { CONTROL_SOCKET, METRICS_LISTEN } = config.settings;
    if (CONTROL_SOCKET) await clearControlSocket(CONTROL_SOCKET);
    await this.openPorts(config);
    if (METRICS_LISTEN) this.keep(await openMetricsPort(METRICS_LISTEN, this.status, this.log));
    this.heldFiles.hold(config.secretFiles);
    // Before the log and the control socket are made: root must not follow a link in a folder that this user can write to.
    if (config.user) switchTo(config.user);
    if (CONTROL_SOCKET)
      this.keep(await openControlSocket(CONTROL_SOCKET, { status: this.status, reload: this.reload }));
    this.apply(config);
  }

  private keep(server: Server): void {
    this.forOwner.push(warnOfFailedAccepts(server, this.log));
  }

  private readonly status = (): Status => currentStatus(this.context, this.dispatcher.states, this.lastReload);

  /** All who ask during a load share the next. */
  private readonly reload = (): Promise<Reload> => {
    this.nextReload ??= this.latestLoad.then(async () => {
      this.nextReload = undefined;
      const warnings: string[] = [];
      const problems = await this.reloadNow(warnings);
      return (this.lastReload = { time: Date.now(), problems, warnings });
    });
    return (this.latestLoad = this.nextReload);
  };

  /** Gives what was wrong, in which case the old config stays. */
  private async reloadNow(warnings: string[]): Promise<string[]> {
    const { context, log } = this;
    const warn = (warning: string): void => log.collecting(warnings, () => log.warn(warning));
    try {
      this.dispatcher.logins.endIdleHasher();
      const config = await this.load(warn, context.snapshot.config);
      if (context.phase !== 'running') throw new UserError('The server is stopping.');
      this.heldFiles.hold(config.secretFiles);
      await this.openPorts(config);
      log.collecting(warnings, () => this.apply(config));
      log.info('Reloaded the configuration');
      return [];
    } catch (error) {
      // logrotate counts on the log being reopened, whatever state the config is in.
      log.configure(context.snapshot.settings);
      const problems = error instanceof UserError ? error.problems : [reason(error)];
      if (context.phase === 'running') for (const problem of [...problems, RELOAD_FAILED]) log.error(problem);
      return problems;
    }
  }

  private readonly stop = (): void => {
    const { context, log } = this;
    if (context.phase !== 'running') return this.abort();
    const seconds = context.snapshot.settings.SHUTDOWN_TIMEOUT;
    // All of them, so that the next server can start while this one finishes its downloads.
    for (const listener of [this.plain, this.secure, ...this.forOwner]) listener?.close();
    log.info(`Stopping. Responses under way have ${seconds} s to finish; a second signal stops at once.`);
    setTimeout(() => {
      log.warn(`Cutting what is still under way after SHUTDOWN_TIMEOUT=${seconds}.`);
      this.abort();
    }, seconds * 1000).unref();
    this.enter('stopping');
  };

  private abort(): void {
    setTimeout(this.onStopped, REAP_GRACE_MS);
    this.enter('aborting');
  }

  private enter(phase: Context['phase']): void {
    this.context.phase = phase;
    this.lobby.onPhase();
    this.dispatcher.wake();
  }

  /** Those that are not open yet. */
  private async openPorts({ settings, certificates }: Config): Promise<void> {
    this.plain ??= await Listener.open(settings, 'PORT', this.log);
    if (certificates.length > 0) this.secure ??= await Listener.open(settings, 'TLS_PORT', this.log);
  }

  private apply(config: Config): void {
    const { context, log, lobby, plain, secure } = this;
    const previous = context.snapshot as Snapshot | undefined;
    log.configure(config.settings);
    if (config.settings.CONTROL_SOCKET ?? config.settings.METRICS_LISTEN) context.counters ??= new Counters();
    context.snapshot = takeSnapshot(config, { tlsPort: secure?.port, heldFiles: this.heldFiles.ids }, log, previous);
    this.mounts = { table: '', readAt: -Infinity };
    // Optimising pays for reuse and for the TLS relay. Otherwise it only dirties pages that each fork has shared.
    setFlagsFromString(config.settings.REQUESTS_PER_WORKER === 1 && !secure ? '--no-opt' : '--opt');
    reportChanges(context.snapshot, previous, log);
    if (secure && !this.tls && process.geteuid!() === 0) {
      log.info(`TLS is decrypted as root. To give root up once the ports are open, set ${suggestDropToUser()}.`);
    }

    this.tls?.close();
    this.tls = secure && new TlsServer(config.certificates);
    plain!.onConnection = (socket) => lobby.accept(new Connection(socket, plain!.port));
    if (secure)
      secure.onConnection = (socket) => lobby.accept(new SecureConnection(socket, secure.port, this.tls!, context));
    this.dispatcher.wake();
  }

  private followMounts(): void {
    const { context, mounts } = this;
    if (standsAlone(context.snapshot.config) || performance.now() - mounts.readAt < MOUNTS_MS) return;
    this.mounts = { table: readMountTable(), readAt: performance.now() };
    if (this.mounts.table !== mounts.table) context.snapshot = withMounts(context.snapshot, this.mounts.table);
  }

  private afterTurn(): void {
    if (this.context.phase !== 'running') {
      if (this.lobby.isEmpty && this.dispatcher.isEmpty) this.onStopped();
    } else if (!(this.secure ?? this.plain!).isAnnounced && this.dispatcher.pool.canServe) {
      this.announce();
    }
  }

  private announce(): void {
    const { settings, config } = this.context.snapshot;
    const path = encodePath(toBytes(`${settings.SITE_PREFIX ?? ''}/`));
    const listeners = [this.plain, this.secure].filter((it): it is Listener => it?.isAnnounced === false);
    for (const listener of listeners) listener.isAnnounced = true;
    this.log.announce(
      `Listening on ${listeners.map((it) => it.describe(path)).join(' and ')}, serving ${describeRoot(settings)}`,
    );
    const urls = listeners.flatMap((it) => it.networkUrls(path));
    if (urls.length > 0) this.log.info(`Other devices can use ${urls.join(' or ')}`);
    if (listeners.includes(this.plain!)) this.log.warnLast(firstFew(exposuresOf(config)));
  }
}
