// The tables that the primary fills. Clients choose the names of files, so these too go in only as text.
'use strict';

const TOP_POLL_MS = 2000;
const TOP_ROWS = 8;
const POLLS_PER_SPACE = 3;

const userLabel = (id, name) => name ? `${name} (${id})` : id;
const fileLabel = (id, name) => name.startsWith('/') ? name : `inode ${id} ${name}`.trim();
const TOP_LABELS = {clients: id => id, users: userLabel, exports: fileLabel, files: fileLabel};

function duration(nanos) {
  const millis = nanos / 1e6;
  return millis >= 1000 ? `${(millis / 1000).toFixed(1)} s` : `${millis.toFixed(millis < 10 ? 2 : 0)} ms`;
}

function figures(load, seconds) {
  const rate = load.calls / seconds;
  return [
    rate < 10 ? rate.toFixed(1) : count(rate),
    size(load.read_bytes / seconds),
    size(load.written_bytes / seconds),
    duration(load.call_nanos / load.calls),
    duration(load.slowest_nanos)];
}

function showTop(report) {
  show('top-note', `The primary's last ${Math.round(report.seconds)} s.`);
  byId('login').hidden = report.named;
  for (const [table, label] of Object.entries(TOP_LABELS)) {
    fillTable(`top-${table}`, report[table].map(row => [label(row.id, row.name), ...figures(row.load, report.seconds)]));
  }
}

function showSpace(report) {
  const age = report.age_seconds < 120 ? `${report.age_seconds} s` : `${Math.round(report.age_seconds / 60)} min`;
  show('space-note', report.counted ? `Counted ${age} ago, without snapshots.` : 'Counting.');
  const rows = report.users.map(user =>
    [userLabel(user.uid, user.name), size(user.bytes), user.max_bytes < 0 ? '–' : size(user.max_bytes), count(user.files)]);
  if (report.others.files > 0) rows.push(['All others', size(report.others.bytes), '', count(report.others.files)]);
  fillTable('space', rows);
  return report.counted;
}

function refreshTop() {
  return get(`top?rows=${TOP_ROWS}&sort=${byId('top-sort').value}`).then(showTop, failure => {
    show('top-note', `No report: ${failure.message}`);
    Object.keys(TOP_LABELS).forEach(table => fillTable(`top-${table}`, []));
  });
}

/** A hidden tab asks for nothing, so that it causes no passes over the files. */
async function pollTop(pollsUntilSpace) {
  let next = pollsUntilSpace;
  if (!document.hidden) {
    await refreshTop();
    if (next-- === 0) next = await get('space').then(showSpace, () => false) ? POLLS_PER_SPACE : 0;
  }
  setTimeout(pollTop, TOP_POLL_MS, next);
}

byId('top-sort').addEventListener('change', refreshTop);
pollTop(0);
