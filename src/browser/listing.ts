// Runs in a listing's page, which works without it.

import { offerGrid } from './grid';
import { linkPath } from './path';
import { offerFilterAndSorting } from './rows';
import { showLocalTimes } from './times';

linkPath();
showLocalTimes();
offerFilterAndSorting();
offerGrid();
