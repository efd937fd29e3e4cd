// Everything that the node sends goes into the page as text, never as markup.
'use strict';

const POLL_MS = 1000;
const TIMEOUT_MS = 4000;
const CHART_POINTS = 120;

const points = [];
let previous = null;
let lastAnswer = null;

const byId = id => document.getElementById(id);

function show(id, text) {
  // Rewriting the same text would undo a selection and make screen readers repeat it.
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function fill(id, children) {
  const fresh = element('div', '', ...children);
  if (fresh.innerHTML !== byId(id).innerHTML) byId(id).replaceChildren(...children);
}

const fillTable = (id, rows) =>
  fill(id, rows.map(cells => element('tr', '', ...cells.map(cell => element('td', '', String(cell))))));

const count = number => Math.round(number).toLocaleString();

function size(bytes) {
  const power = bytes < 1024 ? 0 : Math.floor(Math.log2(bytes) / 10);
  return power === 0 ? `${Math.round(bytes)} B` : `${(bytes / 1024 ** power).toFixed(1)} ${'KMGTPE'[power - 1]}iB`;
}

function showBanner(tone, verdict, explanation) {
  byId('banner').className = tone;
  show('verdict', verdict);
  show('explanation', explanation);
  document.title = `${verdict} – ftnfs ${byId('volume').textContent}`;
}

function judge(status, members) {
  const primary = members.find(member => member.state === 'primary');
  if (status.refusal) return ['bad', 'Refusing, to save a copy', status.detail];
  if (!primary) return ['bad', 'No primary in sight', status.detail];
  if (members.length === 1) return ['good', 'Serving', 'A single server, with no second copy of the data.'];
  const leader = `The primary is ${primary === members[0] ? 'this' : 'the other'} node.`;
  if (!status.replicated) return ['warning', 'Not protected', `${leader} ${status.detail}`];
  return status.protected
    ? ['good', 'Protected', `${leader} The pair can lose either node.`]
    : ['warning', 'Replicated, but cannot fail over', `${leader} ${status.detail}`];
}

function card(member) {
  const tone = member.well ? 'good' : member.state === 'unreachable' ? 'bad' : 'warning';
  return element('article', tone,
    element('h2', '', member.name),
    element('p', 'address', member.address),
    element('p', 'state', member.state),
    element('p', '', member.detail));
}

function showLoad(totals, exposed) {
  const before = previous;
  previous = {...totals, time: performance.now()};
  // Totals fall when the node has restarted.
  if (!before || totals.calls < before.calls) return;
  const perSecond = field => (totals[field] - before[field]) * 1000 / (previous.time - before.time);
  const calls = perSecond('calls');
  show('calls', count(calls));
  show('latency', calls ? `${(perSecond('call_nanos') / calls / 1e6).toFixed(2)} ms` : '–');
  show('received', `${size(perSecond('received_bytes'))}/s`);
  show('read', `${size(perSecond('read_bytes'))}/s`);
  chart({rate: calls, exposed});
}

function chart(point) {
  if (points.push(point) > CHART_POINTS) points.shift();
  const peak = Math.max(...points.map(each => each.rate));
  plot('chart', each => each.rate / (peak || 1));
  plot('chart-exposed', each => each.exposed ? 1 : 0);
  const shading = points.some(each => each.exposed) ? ' Shaded: not protected.' : '';
  show('chart-caption', `Calls a second over the last two minutes; the peak is ${count(peak)}.${shading}`);
}

function plot(id, heightOf) {
  const steps = points.map(each => `V${100 - 100 * heightOf(each)}h1`);
  byId(id).setAttribute('d', `M${CHART_POINTS - points.length} 100${steps.join('')}V100z`);
}

function moment(millis) {
  const time = new Date(millis);
  return time.toDateString() === new Date().toDateString() ? time.toLocaleTimeString() : time.toLocaleString();
}

function render(status, overview, {sections}) {
  show('volume', status.volume);
  show('service', `Version ${status.version}, NFS at ${overview.service}, epoch ${status.epoch}`);
  showBanner(...judge(status, overview.members));
  fill('warnings', sections.flatMap(section => section.warnings).map(warning => element('li', '', warning)));
  fill('members', overview.members.map(card));
  showLoad(overview.totals, overview.members.length > 1 && !status.protected);
  show('unflushed', size(status.unflushed_bytes));
  show('used', size(status.used_bytes));
  show('free', size(status.free_bytes));
  byId('features-section').hidden = sections.length === 0;
  fillTable('features', sections.map(section => [section.name, section.summary]));
  fillTable('clients', overview.clients.map(client =>
    [client.host, client.versions.join(', '), client.connections, count(client.calls)]));
  fillTable('changes', overview.role_changes.map(change =>
    [moment(change.time_millis), change.role, change.epoch, change.reason]));
}

async function get(route) {
  // A browser refuses to fetch a relative address if the page's own address has a password in it.
  const response = await fetch(new URL(route, location.origin + location.pathname), {signal: AbortSignal.timeout(TIMEOUT_MS)});
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function poll() {
  setTimeout(poll, POLL_MS - await refresh());
}

/** Gives the milliseconds that it took. */
async function refresh() {
  const start = performance.now();
  const answers = await Promise.all([get('status'), get('overview'), get('sections')]).catch(() => null);
  document.querySelector('main').classList.toggle('stale', !answers);
  if (answers) {
    lastAnswer = new Date();
    render(...answers);
  } else {
    previous = null;
    const since = lastAnswer ? `What follows is from ${lastAnswer.toLocaleTimeString()}. ` : '';
    showBanner('bad', 'This node does not answer', `${since}The other node's page tells whether it has taken over.`);
  }
  return performance.now() - start;
}

poll();
