// Edits on their way to the workspace.
//
// Each edit is numbered and kept in localStorage until Python confirms it, and all unconfirmed ones
// are sent every time. Python stores a number once, so sending again is always safe. A tab also
// sends what other tabs left behind, which covers a refresh and a closed window.

const HEARTBEAT_MS = 2000;
const AFTER_PAINT_MS = 40; // sending redraws the whole page, so the edit is shown first
const APART_MS = 250; // and quick keys are sent together
const RETRY_MS = 700;
const OFFLINE_AFTER_MS = 4000;

class Outbox {
  constructor(workspace, send) {
    this.prefix = `lungscope edits ${workspace} `;
    this.client = [...crypto.getRandomValues(new Uint32Array(3))].map((n) => n.toString(36)).join("");
    this.send = send;
    this.count = 0;
    this.pending = this.leftBehind();
    this.sentAt = 0;
    this.unansweredSince = null;
    this.beat = 0;
  }

  leftBehind() {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.prefix));
    const edits = keys.map((key) => JSON.parse(localStorage.getItem(key))).filter(Boolean);
    return edits.sort((a, b) => (a.client === b.client ? a.number - b.number : a.at - b.at));
  }

  keyOf(edit) {
    return `${this.prefix}${edit.client} ${edit.number}`;
  }

  add(content) {
    const edit = { ...content, client: this.client, number: ++this.count, at: Date.now() };
    this.pending.push(edit);
    try {
      localStorage.setItem(this.keyOf(edit), JSON.stringify(edit));
    } catch {
      this.memoryOnly = true; // storage is full or forbidden: warn before the page is left
    }
    this.timer ??= setTimeout(() => this.flush(), Math.max(AFTER_PAINT_MS, this.sentAt + APART_MS - performance.now()));
    return edit;
  }

  flush() {
    clearTimeout(this.timer);
    this.timer = null;
    this.sentAt = performance.now();
    this.unansweredSince ??= this.sentAt;
    this.send({ edits: [...this.pending], beat: `${this.client} ${++this.beat}` });
  }

  // `stored` gives the highest number that the workspace holds of each client.
  confirm({ stored, beat }) {
    if (beat !== this.lastAnswer && beat?.startsWith(this.client)) this.unansweredSince = null;
    this.lastAnswer = beat;
    const done = (edit) => edit.number <= (stored[edit.client] ?? 0);
    for (const edit of this.pending.filter(done)) localStorage.removeItem(this.keyOf(edit));
    this.pending = this.pending.filter((edit) => !done(edit));
  }

  // The heartbeat also fetches what other tabs have changed.
  tick() {
    const wait = this.pending.length ? RETRY_MS : HEARTBEAT_MS;
    if (!this.timer && performance.now() - this.sentAt > wait) this.flush();
  }

  get state() {
    const silence = performance.now() - (this.unansweredSince ?? Infinity);
    if (silence > OFFLINE_AFTER_MS) return "offline";
    return this.pending.length ? "saving" : "saved";
  }
}
