import { plainAddress } from '../core/http/address';
import type { Bytes } from '../core/http/bytes';
import { withCustomHeaders } from '../core/http/custom-headers';
import { currentTime } from '../core/http/dates';
import { framed } from '../core/http/framing';
import { firstLine, type HeaderMap } from '../core/http/head';
import { addressIn, hostOf, type ParsedRequest, parseRequest } from '../core/http/request';
import { formatHead, type Header, type Protocol, type Response } from '../core/http/response';
import type { Job } from '../core/messages';
import { withBuiltInPage } from '../core/site/built-in-page';
import { withoutCredentials } from '../log/format';
import { nodeSystem } from '../node/system';
import type { Assignment, ServedSite } from './admission/site-table';
import type { Connection } from './connection';
import type { Context } from './context';
import type { Snapshot } from './snapshot';
import type { WorkerProcess } from './workers/worker-process';

const RETRY_AFTER: Header = ['Retry-After', '5'];

/** What the primary has decided of a request. */
export interface Admission extends Assignment, Pick<Job, 'retryAfter'> {
  /** The one that it was decided under. */
  snapshot: Snapshot;
  user?: Bytes;
  /** The client, if its password was wrong or it has sent too many. */
  guesser?: string;
}

/**
 *   admitting -> waiting -> granted -> deciding -> sending
 *
 * It has a slot from "granted" on, and is a worker's from "deciding" on. A reload leads back to "admitting", and a worker
 * that gives no answer back to "granted". Two states may follow the response: after a 429 the client's share is
 * "pausing", and the slot of a worker that waits for a disk is "stuck" until that is reaped.
 */
export type State = 'admitting' | 'waiting' | 'granted' | 'deciding' | 'sending' | 'pausing' | 'stuck';

/** What a request waits for: any slot, its client's share of them, or its site's. */
export type Obstacle = 'slots' | 'client' | 'site';

/** One request, from the end of its head to its line in the log. */
export class IncomingRequest {
  state: State = 'admitting';
  /** These three go by performance.now(). */
  readonly submitted = performance.now();
  handedOverAt?: number;
  pausedAt = 0;
  readonly parsed: ParsedRequest<HeaderMap>;
  readonly protocol: Protocol;
  readonly host: string;
  admission?: Admission;
  obstacle?: Obstacle;
  /** Workers that have been handed it, and the latest of them. */
  attempts = 0;
  worker?: WorkerProcess;
  /** The owner has been told that it waits for a slot, or for a disk. */
  isLate = false;
  isHung = false;
  private readonly requestLine: Bytes;

  constructor(
    readonly connection: Connection,
    head: Bytes,
    private readonly arrived: Date,
    private readonly context: Context,
  ) {
    this.requestLine = firstLine(head);
    [this.parsed, this.protocol] = framed(head, parseRequest(head), context.snapshot.settings.HTTP_VERSION);
    this.host = hostOf(this.parsed);
  }

  /** The visitor's, as far as a proxy in front is trusted to tell. */
  get address(): string {
    return plainAddress(addressIn(this.parsed.headers, this.context.snapshot.realIpHeader) ?? this.connection.address);
  }

  /** Requests with the same one share their limits. */
  get client(): string {
    const guesser = this.admission?.guesser;
    return guesser ? `${guesser}, with wrong passwords,` : this.connection.client;
  }

  /** The most slots that its client may hold. A guesser gets one, so that it cannot crowd out those who know the password. */
  get share(): number {
    return this.admission?.guesser ? 1 : (this.context.snapshot.settings.MAX_REQUESTS_PER_CLIENT ?? Infinity);
  }

  get site(): ServedSite {
    return this.admission?.site ?? this.siteIn(this.context.snapshot);
  }

  get root(): string | undefined {
    return this.admission?.site.root;
  }

  get disk(): string | undefined {
    return this.admission?.site.disk;
  }

  /** For messages. */
  get name(): string {
    return `"${withoutCredentials(this.requestLine).slice(0, 200)}"`;
  }

  siteIn({ sites }: Snapshot): ServedSite {
    return sites.find(this.host, this.parsed.target?.path ?? '/');
  }

  /** Lets its next worker know what lies outside the root, and read one more link folder. Gives whether that is new. */
  widen(linkFolder?: number): boolean {
    const admission = this.admission!;
    const before = admission.reach;
    admission.reach = [...admission.site.source.settings.ALLOW_LINKS_TO.keys()].filter(
      (index) => index === linkFolder || before?.includes(index),
    );
    return admission.reach.length !== before?.length;
  }

  /** The only two answers that the primary gives itself. */
  refuse(status: 408 | 503): void {
    const { settings } = this.context.snapshot;
    const headers = withCustomHeaders(status === 503 ? [RETRY_AFTER] : [], settings.headers);
    this.protocol.keepAlive = false;
    const { source, prefix } = this.site;
    const site = { hasPreset: source.settings.SITE_PRESET !== undefined, prefix };
    const response = withBuiltInPage<Response>({ status, headers }, this.parsed.headers, site, nodeSystem);
    const head = formatHead(response, this.protocol, settings.SERVER_NAME, currentTime());
    const body = response.body instanceof Uint8Array && !this.parsed.headOnly ? response.body : Buffer.alloc(0);
    if (!this.connection.socket.destroyed) this.connection.tryWrite(Buffer.concat([nodeSystem.pack(head), body]));
    this.log(status, body.length);
  }

  log(status: number, bodyBytes: number): void {
    const { address, requestLine, host, parsed, connection, submitted, handedOverAt } = this;
    const now = performance.now();
    const servedMs = handedOverAt === undefined ? undefined : now - handedOverAt;
    this.context.counters?.countAnswer(this.site.name, status, bodyBytes, (handedOverAt ?? now) - submitted, servedMs);
    this.context.log.request({
      address,
      time: this.arrived,
      requestLine,
      user: this.admission?.user,
      status,
      bodyBytes,
      referer: parsed.headers.get('referer'),
      userAgent: parsed.headers.get('user-agent'),
      host,
      port: connection.port,
      isSecure: connection.isSecure,
      milliseconds: now - submitted,
    });
  }
}
