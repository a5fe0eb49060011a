// Runs in a listing's page, which works without it.

import { offerGrid } from './grid';
import { linkPath } from './path';
import { offerFilterAndSorting } from './rows';
import { showLocalTimes } from './times';
import { offerViewer } from './viewer';

linkPath();
showLocalTimes();
offerFilterAndSorting();
offerGrid();
offerViewer();
