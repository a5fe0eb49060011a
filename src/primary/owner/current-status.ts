import { PRODUCT } from '../../config/version';
import type { Reload, Status } from '../../status/status';
import type { Context } from '../context';
import type { State } from '../incoming-request';

export function currentStatus({ snapshot, counters }: Context, states: State[], lastReload?: Reload): Status {
  const { config, limits, sites } = snapshot;
  const count = (...names: State[]): number => states.filter((state) => names.includes(state)).length;
  const isAsked = counters!.of(sites.none.name).answers.some(Boolean);
  return {
    product: PRODUCT,
    started: performance.timeOrigin,
    workers: { summary: config.workers.summary, layers: config.workers.layers },
    slots: limits.slots,
    slotsInUse: count('granted', 'deciding', 'sending', 'stuck'),
    waiting: count('admitting', 'waiting'),
    sites: [...sites.all, ...(isAsked ? [sites.none] : [])].map(({ name }) => ({ name, ...counters!.of(name) })),
    certificates: [...new Map(config.certificates.map(({ file, expires }) => [file, { file, expires }])).values()],
    lastReload,
    waited: counters!.waited,
    served: counters!.served,
  };
}
