import { writeFileSync } from 'node:fs';
import { findPrograms } from './programs';

const TEMPORARY_FOLDERS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

/** The command for an nginx that needs no root and writes nothing outside `folder`. */
export function nginxCommand(folder: string, httpBlock: string, processes: number | 'auto' = 'auto'): string[] {
  const config = `
    daemon off;
    worker_processes ${processes};
    pid nginx.pid;
    events { worker_connections 1024; }
    http {
      access_log nginx.log;
      ${TEMPORARY_FOLDERS.map((name) => `${name}_temp_path nginx-${name};`).join(' ')}
      ${httpBlock}
    }`;
  writeFileSync(`${folder}/nginx.conf`, config);
  return [findPrograms('nginx').nginx, '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
}
