import { BUCKETS, CLASSES, type Histogram, type SiteCounts, type Status } from './status';

type Labels = Record<string, string>;
type Sample = [value: number, labels?: Labels, suffix?: string];

/** In Prometheus's text format. */
export function formatMetrics(status: Status): string {
  const { sites, lastReload, workers } = status;
  const bySite = (field: Exclude<keyof SiteCounts, 'answers'>): Sample[] =>
    sites.map((site) => [site[field], { site: site.name }]);
  const answers = sites.flatMap(({ name, answers }) =>
    answers.map((count, index): Sample => [count, { site: name, class: CLASSES[index]! }]),
  );
  const ends = status.certificates.map(({ file, expires }): Sample => [expires / 1000, { file }]);
  const ofReload = (value: number): Sample[] => (lastReload ? [[value]] : []);

  // prettier-ignore
  return [
    family('info', 'gauge', 'The version, and the layers of the sandbox that the kernel grants.',
      [[1, { version: status.product.split('/')[1]!, layers: workers.layers.join() }]]),
    family('start_time_seconds', 'gauge', 'When the server started.', [[status.started / 1000]]),
    family('slots', 'gauge', 'Requests that can be served at once.', [[status.slots]]),
    family('slots_in_use', 'gauge', 'Requests that hold a slot.', [[status.slotsInUse]]),
    family('requests_waiting', 'gauge', 'Requests that wait for a slot or for their password to be checked.', [[status.waiting]]),
    family('responses_total', 'counter', 'Responses, by class of status.', answers),
    family('response_bytes_total', 'counter', 'Bytes of bodies sent.', bySite('bytes')),
    family('dropped_requests_total', 'counter', 'Requests that got 503.', bySite('drops')),
    family('wrong_logins_total', 'counter', 'Different wrong logins.', bySite('wrongLogins')),
    family('wait_seconds', 'histogram', 'From the end of a head until a worker has the request, or it is given up.', samplesOf(status.waited)),
    family('serve_seconds', 'histogram', 'From then until the kernel has the response.', samplesOf(status.served)),
    family('certificate_expiry_timestamp_seconds', 'gauge', 'When each certificate ends.', ends),
    family('last_reload_timestamp_seconds', 'gauge', 'When the last reload ended.', ofReload((lastReload?.time ?? 0) / 1000)),
    family('last_reload_successful', 'gauge', '0 if the last reload was refused.', [[Number(!lastReload?.problems.length)]]),
  ].join('');
}

function samplesOf({ counts, sum }: Histogram): Sample[] {
  let total = 0;
  const buckets = counts.map((count, index): Sample => [
    (total += count),
    { le: `${BUCKETS[index] ?? '+Inf'}` },
    '_bucket',
  ]);
  return [...buckets, [sum, {}, '_sum'], [total, {}, '_count']];
}

function family(shortName: string, type: string, help: string, samples: Sample[]): string {
  const name = `nasmserver_${shortName}`;
  const lines = samples.map(([value, labels = {}, suffix = '']) => {
    const pairs = Object.entries(labels).map(([key, text]) => `${key}="${text.replace(/["\\]/g, '\\$&')}"`);
    return `${name}${suffix}${pairs.length > 0 ? `{${pairs.join()}}` : ''} ${value}\n`;
  });
  return lines.length > 0 ? `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}` : '';
}
