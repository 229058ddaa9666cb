// The entry point of all three components. Streamlit calls it again whenever the data change.

const WAKE_MS = 4000;

const soundChannel = (window.lungscopeSound ??= {
  ask(recording, time) {
    if (performance.now() - (this.askedAt ?? -Infinity) < 600) return;
    this.askedAt = performance.now();
    this.send?.({ recording, time });
  },
});

function mountSound({ data, setStateValue }) {
  const [recording, start] = new Float64Array(data.slice(0, 16).buffer);
  const held = soundChannel.stretch;
  if (held?.recording !== recording || held.start !== start) soundChannel.stretch = new Stretch(data);
  soundChannel.send = (wanted) => setStateValue("wanted", wanted);
}

function start(root, data) {
  const editor = new Editor(root, data, (message) => root.send(message));
  const stopKeys = followKeys(editor);
  const leaving = (event) => {
    editor.keepNote();
    if (editor.outbox.memoryOnly && editor.outbox.pending.length) event.preventDefault();
  };
  // A link to another page waits until the last edits are stored, unless the server is away.
  const holdLink = (event) => {
    const link = event.target.closest?.("a[href]:not([download])");
    editor.keepNote();
    if (!link || !editor.outbox.pending.length || editor.outbox.state === "offline") return;
    event.preventDefault();
    event.stopImmediatePropagation();
    const { href } = link;
    setTimeout(() => [...document.links].find((each) => each.href === href)?.click(), 150);
  };
  window.addEventListener("click", holdLink, true);
  const watch = setInterval(() => (root.isConnected ? editor.outbox.tick() : editor.stop()), 500);
  // Ever more rarely while connected, so that a slow page is not started over and over.
  let silences = 0;
  const wake = setInterval(() => {
    const away = document.querySelector("[data-test-connection-state]:not([data-test-connection-state=CONNECTED])");
    silences = editor.outbox.state === "offline" && !away ? silences + 1 : 0;
    if (silences > 1 && Number.isInteger(Math.log2(silences))) window.lungscopeWake?.();
  }, WAKE_MS);
  let frame = requestAnimationFrame(function loop() {
    frame = requestAnimationFrame(loop);
    if (root.isConnected) editor.tick();
  });
  editor.stop = () => {
    editor.keepNote();
    stopKeys();
    clearInterval(watch);
    clearInterval(wake);
    cancelAnimationFrame(frame);
    window.removeEventListener("beforeunload", leaving);
    window.removeEventListener("click", holdLink, true);
    editor.player.close();
    editor.stop = () => {};
    root.editor = null;
  };
  window.addEventListener("beforeunload", leaving);
  editor.timeline.layOut();
  followPointer(editor);
  editor.focus();
  return editor;
}

// Until it comes: a message sent while the connection is being mended is dropped.
function askForScene(root) {
  clearTimeout(root.asking);
  root.send({ edits: [], beat: `start ${Math.random()}` });
  root.asking = setTimeout(() => root.isConnected && askForScene(root), HEARTBEAT_MS);
}

export default function (component) {
  const { data, parentElement, setStateValue } = component;
  if (data instanceof Uint8Array) return mountSound(component);
  if (data === "waker") return void (window.lungscopeWake = () => setStateValue("woken", Date.now()));
  const root = parentElement.querySelector(".editor");
  root.send = (message) => setStateValue("outbox", message);
  if (root.editor?.data.set_id !== data.set_id) {
    if (!data.scene) return askForScene(root);
    clearTimeout(root.asking);
    const earlier = window.lungscopeEditor;
    earlier?.stop();
    root.replaceChildren(parentElement.querySelector("template").content.cloneNode(true));
    window.lungscopeEditor = root.editor = start(root, { ...data.scene, ...data });
    if (earlier) root.editor.carryOn(earlier);
  }
  root.editor.receive(data);
}
