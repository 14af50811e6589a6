// The order of search results. The weights are Sphinx's own, under which any heading counts like a page's title.
var Scorer = {
  objNameMatch: 11, objPartialMatch: 6, objPrio: {}, objPrioDefault: 0,
  title: 15, partialTitle: 7, term: 5, partialTerm: 2,

  // A result whose own title has every word goes first.
  score: ([_page, title, _anchor, _description, score]) => {
    const words = new URLSearchParams(location.search).get("q").toLowerCase().split(/\s+/);
    return words.every((word) => title.toLowerCase().includes(word)) ? score + 100 : score;
  },
};
