// What AG Grid's free edition leaves to the page: the clipboard, and a spreadsheet's arrow keys. `getElement` is NiceGUI's.
const LONGEST_PASTE = 250000; // characters; the socket takes a megabyte

function focusedGrid() {
  const host = document.activeElement?.closest(".nicegui-aggrid");
  const api = host && getElement(host).api;
  const cell = api?.getFocusedCell();
  return cell ? { host, api, cell, isEditing: api.getEditingCells().length > 0 } : null;
}

document.addEventListener("paste", (event) => {
  const grid = focusedGrid();
  const text = event.clipboardData.getData("text/plain");
  // In a cell being typed in, the rows 100 and 200 would run together as one number.
  if (!grid || (grid.isEditing && !/[\t\n]/.test(text.trim()))) return;
  event.preventDefault();
  grid.api.stopEditing(true);
  const detail = { row: grid.cell.rowIndex, column: grid.cell.column.getColId(), text: text.length > LONGEST_PASTE ? null : text };
  grid.host.parentElement.dispatchEvent(new CustomEvent("cells-pasted", { detail }));
});

document.addEventListener("copy", (event) => {
  const grid = focusedGrid();
  if (!grid || grid.isEditing) return;
  event.preventDefault();
  const { api, cell } = grid;
  const selected = api.getSelectedNodes().sort((a, b) => a.rowIndex - b.rowIndex);
  const isWholeRows = selected.length > 1 || !cell.column.getColDef().editable;
  const rows = selected.length > 1 ? selected : [api.getDisplayedRowAtIndex(cell.rowIndex)];
  const columns = isWholeRows ? api.getColumns().filter((each) => each.getColDef().editable) : [cell.column];
  // A spreadsheet would run text that starts like a formula.
  const safe = (text) => (/^[=+@]|^-[^\d.]/.test(text) ? `'${text}` : text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text);
  const lines = rows.map((row) => columns.map((each) => safe(row.data[each.getColId()] ?? "")).join("\t"));
  event.clipboardData.setData("text/plain", lines.join("\n"));
});

// As in a spreadsheet, an arrow key ends the entry and moves on. Left and right stay in a cell opened by Enter, F2 or a click.
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
let isTypingOver = false;
document.addEventListener("mousedown", () => (isTypingOver = false), true);
document.addEventListener(
  "keydown",
  (event) => {
    const grid = focusedGrid();
    if (!grid) return;
    if (!grid.isEditing || event.key === "F2") isTypingOver = event.key.length === 1;
    const [down, right] = ARROWS[event.key] ?? [];
    if (!grid.isEditing || !(down || (right && isTypingOver)) || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    event.stopPropagation();
    const { api, cell } = grid;
    const columns = api.getAllDisplayedColumns();
    const row = Math.min(Math.max(cell.rowIndex + down, 0), api.getDisplayedRowCount() - 1);
    const column = columns[columns.indexOf(cell.column) + right] ?? cell.column;
    api.stopEditing();
    api.ensureIndexVisible(row);
    api.ensureColumnVisible(column);
    api.setFocusedCell(row, column);
  },
  true,
);

// Where the toolbar acts: the selected rows if there are several, or else the focused cell.
function gridPosition(id) {
  const api = getElement(id).api;
  const cell = api.getFocusedCell();
  const selected = api.getSelectedNodes().map((node) => node.rowIndex);
  return cell && { row: cell.rowIndex, column: cell.column.getColId(), rows: selected.includes(cell.rowIndex) ? selected : [cell.rowIndex] };
}

function showCell(id, row, column) {
  setTimeout(() => {
    const api = getElement(id).api;
    api.ensureIndexVisible(row);
    api.ensureColumnVisible(column);
    api.setFocusedCell(row, column);
  }, 50); // once its tab is shown
}

// A cell that is being typed in would otherwise be lost on a reload.
window.addEventListener("beforeunload", (event) => {
  if (document.querySelector(".ag-cell-inline-editing")) event.preventDefault();
});

// The stage that a click or key in the diagram is on, if any.
function decisionAt(event) {
  const own = event.target.closest("[data-decision]");
  return (own ?? event.target.closest("li, .store span")?.querySelector(":scope > [data-decision]"))?.dataset.decision;
}
