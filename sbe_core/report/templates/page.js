"use strict";

const config = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  modeBarButtons: [["resetScale2d", "toImage"]],
};
const byTouch = matchMedia("(pointer: coarse)").matches;

for (const panel of document.querySelectorAll("figure")) {
  const chart = panel.querySelector(".chart");
  const views = panel.querySelectorAll("script");
  const choice = panel.querySelector("select");
  const draw = () => {
    const { data, layout } = JSON.parse(views[choice ? choice.selectedIndex : 0].textContent);
    // The box has the height, so that the figure follows it when the window is resized or printed.
    chart.style.height = `${layout.height}px`;
    delete layout.height;
    // A finger that drags must scroll the page.
    if (byTouch) layout.dragmode = false;
    Plotly.newPlot(chart, data, layout, { ...config, displayModeBar: byTouch ? false : "hover" });
  };
  choice?.addEventListener("change", draw);
  draw();
}

// Paper has another width than the window, and nothing on it can be clicked open.
const PAPER_WIDTH = 680;
const folded = () => [...document.querySelectorAll("#answer details:not([open])")];
let opened = [];
const resize = (width) => {
  for (const chart of document.querySelectorAll(".chart")) {
    Plotly.relayout(chart, { width, height: parseFloat(chart.style.height), autosize: !width });
  }
};
addEventListener("beforeprint", () => {
  opened = folded();
  for (const details of opened) details.open = true;
  resize(PAPER_WIDTH);
});
addEventListener("afterprint", () => {
  for (const details of opened) details.open = false;
  resize(null);
});
