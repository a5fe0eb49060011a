import { toBytes } from './http/bytes';
import { withCustomHeaders } from './http/custom-headers';
import { currentTime } from './http/dates';
import { hostOf } from './http/request';
import { type Body, formatHead, type Response, type Stream } from './http/response';
import { failure, type FromWorker, type Job, type WorkerSettings } from './messages';
import { withBuiltInPage } from './site/built-in-page';
import type { Folders } from './files/folders';
import { siteFiles } from './files/gate';
import { OutOfReach } from './files/refusals';
import { respond } from './site/respond';
import type { SiteSettings } from './settings';
import type { Decision } from './site/visit';
import type { System } from './system';

export const FILE_SHRANK = 'the file shrank while it was being sent';

const PROGRESS_MS = 1000;
/** A listing of half as many entries leaves megabytes in the heap, which the allocator does not give back. */
const MANY_STEPS = 4000;

/** Writes one response. The primary keeps reading the connection, and ends it afterwards. */
export interface Transmission {
  /** How many bytes the socket has taken, the head's included. */
  readonly written: number;
  /** False if the client left or stalled. Throws if the file fails. Calls `onProgress` while it takes long. */
  send(parts: Iterable<Body>, onProgress: () => void): boolean | Promise<boolean>;
}

/** What a worker of either kind brings to a job. */
export interface Runtime {
  system: System;
  settings: WorkerSettings;
  site: SiteSettings;
  folders: Folders;
  transmission: Transmission;
  report: (message: FromWorker) => void;
  /** Asked once the answer is decided: whether this worker may have been denied a file that a new one could read. */
  isOutdated?: () => boolean;
}

/** Answers one request on one socket, and leaves no file open. Gives the last message for the primary. */
export async function exchange(
  job: Job,
  { system, settings, site, folders, transmission, report, isOutdated }: Runtime,
): Promise<FromWorker> {
  const now = currentTime();
  const { isSecure, retryAfter, otherSites } = job;
  const headers = new Map(job.request.headers);
  const request = { ...job.request, headers };
  const { root, privateFiles } = siteFiles(system, folders, site, settings.heldFiles.concat(job.logFiles));
  let steps = 0;
  let reportedAt = Date.now();
  const onProgress = (): void => {
    steps++;
    if (Math.abs(Date.now() - reportedAt) < PROGRESS_MS) return;
    reportedAt = Date.now();
    report({ type: 'progress', bodyBytes: 0 });
  };

  const closing = (last: FromWorker): FromWorker => {
    root.close();
    folders.close();
    return last;
  };

  let response: Decision;
  let failed: FromWorker | undefined;
  let outOfReach: OutOfReach | undefined;
  try {
    const { path = '', query = '' } = request.target ?? {};
    const asked = { path: path.slice(toBytes(site.prefix).length), query, host: hostOf(request), otherSites, headers };
    response = respond(request, {
      root,
      privateFiles,
      settings: site,
      ...asked,
      now,
      isSecure,
      retryAfter,
      onProgress,
    });
    // A cloud mount may hang or fail only at a read. That must show while the request still counts as unanswered.
    const { body } = response;
    if (body && 'fd' in body && !request.headOnly) system.read(body.fd, 1, body.start);
  } catch (error) {
    if (error instanceof OutOfReach) outOfReach = error;
    failed = failure(error);
    response = { status: 500, headers: withCustomHeaders([], site.headers) };
  }
  if (response.isOutdated || isOutdated?.()) return { type: 'outdated' };
  if (outOfReach) return closing({ type: 'out of reach', linkFolder: outOfReach.linkFolder });
  if (failed) report(failed);
  response = withBuiltInPage(response, headers, site, system);

  const { status, cause, omissions } = response;
  report({ type: 'answering', answer: { status, cause, omissions } });

  const head = system.pack(formatHead(response, job, settings.SERVER_NAME, now));
  const bodyBytes = (): number => Math.max(0, transmission.written - head.length);
  let complete = false;
  try {
    const parts = inWrites(head, request.headOnly ? undefined : response.body);
    complete = await transmission.send(parts, () => report({ type: 'progress', bodyBytes: bodyBytes() }));
  } catch (error) {
    report(failure(error));
  }
  return closing({
    type: 'done',
    bodyBytes: bodyBytes(),
    allBytes: transmission.written,
    complete,
    wasLarge: steps > MANY_STEPS || undefined,
  });
}

/** A body in memory goes out in one write with its head. */
function inWrites(head: Uint8Array, body: Response['body']): Iterable<Body> {
  if (!body) return [head];
  if ('pieces' in body) return streamed(head, body);
  if ('fd' in body) return [head, body];
  const whole = new Uint8Array(head.length + body.length);
  whole.set(head);
  whole.set(body, head.length);
  return [whole];
}

function* streamed(head: Uint8Array, body: Stream): Generator<Body> {
  yield head;
  yield* body.pieces();
}
