import type { AddressInfo, Server } from 'node:net';
import { splitEndpoint } from '../../config/parsers';
import { currentTime } from '../../core/http/dates';
import { takeHead } from '../../core/http/head';
import { parseRequest } from '../../core/http/request';
import { formatHead, ONE_REQUEST, type Response } from '../../core/http/response';
import type { Logger } from '../../log/logger';
import { formatMetrics } from '../../status/metrics';
import type { Status } from '../../status/status';
import { hostAndPort, listen } from '../listener';
import { answerQuestions } from './questions';

export async function openMetricsPort(address: string, status: () => Status, log: Logger): Promise<Server> {
  const server = answerQuestions((received) => {
    const head = takeHead(received);
    if (head === undefined) return undefined;
    const request = parseRequest(head);
    const code = 'refusal' in request ? request.refusal : request.target.path === '/metrics' ? 200 : 404;
    const text = code === 200 ? formatMetrics(status()) : 'The metrics are at GET /metrics.\n';
    const response: Response = {
      status: code,
      headers: [['Content-Type', 'text/plain; version=0.0.4; charset=utf-8']],
      body: Buffer.from(text),
    };
    if (code === 405) response.headers.push(['Allow', 'GET, HEAD']);
    return formatHead(response, ONE_REQUEST, 'nasmserver', currentTime()) + (request.headOnly ? '' : text);
  });
  const { host, port } = splitEndpoint(address);
  await listen(server, host, port, 'METRICS_LISTEN');
  log.info(`Metrics are at http://${hostAndPort(host, (server.address() as AddressInfo).port)}/metrics`);
  return server;
}
