// Appended to a report: uses it as a reader would, and leaves what it saw in the title.
const seen = { charts: document.querySelectorAll("figure svg").length, markup: document.querySelectorAll("b, img").length };
const chart = document.querySelector("#gantt svg");
if (chart) {
  const box = chart.getBoundingClientRect();
  const mouse = (type, across) => chart.dispatchEvent(new MouseEvent(type, {
    clientX: box.left + box.width * across,
    clientY: box.top + (box.width * 47) / 1150,
  }));
  mouse("mousemove", 0.1);
  seen.tip = document.getElementById("tip").textContent;
  seen.labels = chart.textContent;
  mouse("mousedown", 0.1);
  mouse("mouseup", 0.2);
  seen.zoomed = chart.textContent;
}
const saved = [];
URL.createObjectURL = (blob) => String(saved.push(blob));
HTMLAnchorElement.prototype.click = () => {};
document.querySelectorAll("figure button").forEach((button) => button.click());
const parsed = await Promise.all(saved.map(async (blob) => new DOMParser().parseFromString(await blob.text(), "image/svg+xml")));
seen.saved = parsed.filter((file) => file.documentElement.tagName === "svg" && !file.querySelector("parsererror")).length;
seen.requests = performance.getEntriesByType("resource").length;
document.title = [...new TextEncoder().encode(JSON.stringify(seen))].join(" ");
