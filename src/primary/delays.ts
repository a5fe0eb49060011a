import type { Settings } from '../config/settings';
import type { IncomingRequest, Obstacle } from './incoming-request';

// What the owner is told when requests wait.

export function describeHungSite({ admission, root }: IncomingRequest): string {
  return `The site ${admission!.site.name} does not answer, probably because the disk or network share of ${root}, or one that it links to, hangs`;
}

/** Gives the cause, and a remedy if there is one. `hung` is a request whose disk is to blame. */
export function explainDelay(
  request: IncomingRequest,
  obstacle: Obstacle,
  hung: IncomingRequest | undefined,
  { MAX_REQUESTS, REQUESTS_PER_WORKER }: Settings,
): [cause: string, remedy: string] {
  if (hung) return ['its slots wait for a disk', ` ${describeHungSite(hung)}.`];
  const reuse = REQUESTS_PER_WORKER === 1 ? 'set REQUESTS_PER_WORKER=100 if requests are many' : '';
  if (obstacle === 'slots') {
    const remedy = ` Raise MAX_REQUESTS${reuse && ` if downloads are long, or ${reuse}`}.`;
    return [`all slots are taken (MAX_REQUESTS=${MAX_REQUESTS})`, remedy];
  }
  if (obstacle === 'site') {
    const cause = `the site ${request.admission!.site.name} holds its share of slots`;
    return [cause, ` Check the speed of its disk${reuse && `, or ${reuse}`}.`];
  }
  const share = request.admission!.guesser ? 'one' : `MAX_REQUESTS_PER_CLIENT=${request.share}`;
  return [`${request.client} holds its share of slots (${share})`, ''];
}
