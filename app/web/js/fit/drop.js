// Files dragged onto the page.

/** `editorAt(element)` gives the editor that takes a file dropped there, if any. */
export function acceptDrops(panel, editorAt) {
  const unmark = () => panel.querySelector(".dropping")?.classList.remove("dropping");
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  panel.addEventListener("dragleave", unmark);
  panel.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    const editor = editorAt(event.target);
    editor?.element.classList.add("dropping");
    event.dataTransfer.dropEffect = editor ? "copy" : "none";
  });
  panel.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    unmark();
    editorAt(event.target)?.open(event.dataTransfer.files[0]);
  });
}
