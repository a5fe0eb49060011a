import type { Config } from '../config/config';
import type { Bytes } from '../core/http/bytes';
import { withCustomHeaders } from '../core/http/custom-headers';
import { currentTime } from '../core/http/dates';
import { type Framing, framingOf } from '../core/http/framing';
import { firstLine } from '../core/http/head';
import { hostOf, loggedHeaders, parseRequest, type RefusedRequest, type Request } from '../core/http/request';
import { formatHead, type Header, ONE_REQUEST, type Response } from '../core/http/response';
import type { Answer, Job } from '../core/messages';
import { withBuiltInPage } from '../core/site/built-in-page';
import { withoutCredentials } from '../log/format';
import { nodeSystem } from '../node/system';
import type { Assignment } from './admission/site-table';
import type { Connection } from './connection';
import type { Context } from './context';

const RETRY_AFTER: Header = ['Retry-After', '5'];

/** What the primary has decided of a request. */
export interface Admission extends Assignment, Pick<Job, 'head' | 'refusal' | 'retryAfter'> {
  /** The one that it was decided under. */
  config: Config;
  user?: Bytes;
  /** The client, if its password was wrong or it has sent too many. */
  guesser?: string;
}

/** One request, from the end of its head to its line in the log. */
export class IncomingRequest {
  /** By performance.now(). */
  readonly submitted = performance.now();
  /** Workers that have been handed it. */
  attempts = 0;
  admission?: Admission;
  readonly framing: Framing;
  private parsedHead?: Request | RefusedRequest;

  constructor(
    readonly connection: Connection,
    readonly head: Bytes,
    private readonly arrived: Date,
    private readonly context: Context,
  ) {
    this.framing =
      context.config.settings.HTTP_VERSION === '1.1'
        ? framingOf(head, this.parsed)
        : { ...ONE_REQUEST, isMalformed: false };
  }

  /** The head is parsed only if something asks for this. */
  get parsed(): Request | RefusedRequest {
    return (this.parsedHead ??= parseRequest(this.head));
  }

  /** Requests with the same one share their limits. */
  get client(): string {
    const guesser = this.admission?.guesser;
    return guesser ? `${guesser}, with wrong passwords,` : this.connection.client;
  }

  /** The most slots that its client may hold. A guesser gets one, so that it cannot crowd out those who know the password. */
  get share(): number {
    return this.admission?.guesser ? 1 : (this.context.config.settings.MAX_REQUESTS_PER_CLIENT ?? Infinity);
  }

  /** For messages. */
  get name(): string {
    return `"${withoutCredentials(firstLine(this.head)).slice(0, 200)}"`;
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
    const { settings } = this.context.config;
    const headers = withCustomHeaders(status === 503 ? [RETRY_AFTER] : [], settings.headers);
    this.framing.keepAlive = false;
    const { source } = this.admission?.site ?? this.context.sites.none;
    const site = { hasPreset: source.settings.SITE_PRESET !== undefined };
    const bare: Response = { status, headers };
    const response = site.hasPreset ? withBuiltInPage(bare, this.parsed.headers, site, nodeSystem) : bare;
    const head = formatHead(response, this.framing, settings.SERVER_NAME, currentTime());
    const body = response.body instanceof Uint8Array && !this.parsed.headOnly ? response.body : Buffer.alloc(0);
    if (!this.connection.socket.destroyed) this.connection.tryWrite(Buffer.concat([nodeSystem.pack(head), body]));
    this.log({ status }, body.length);
  }

  log(answer: Answer, bodyBytes: number): void {
    const { parsedHead: parsed } = this;
    const { realIpHeader } = this.context.workerSettings;
    // Where the primary has read the head, it does not ask the worker what that says.
    const { realIp, referer, userAgent } = parsed ? loggedHeaders(parsed.headers, realIpHeader) : answer;
    const address = (realIpHeader && realIp) || this.connection.address;
    const requestLine = firstLine(this.head);
    this.context.log.request({
      address,
      time: this.arrived,
      requestLine,
      user: this.admission?.user,
      status: answer.status,
      bodyBytes,
      referer,
      userAgent,
      host: () => hostOf(this.parsed),
      port: this.connection.port,
      isSecure: this.connection.isSecure,
      milliseconds: performance.now() - this.submitted,
    });
  }
}
