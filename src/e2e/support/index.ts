export { requestHead } from '../../harness/client';
export { writeFiles } from '../../harness/scratch';
export { NASMSERVER } from '../../harness/server-process';
export { until } from '../../harness/until';
export * from './clean-up';
export * from './files';
export * from './modes';
export * from './program';
export * from './test-server';
