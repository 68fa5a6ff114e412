/**
 * The JSON that station/report/page.cpp packed into the element with this id.
 * @param {string} id
 * @returns {Promise<any>}
 */
export function unpack(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id)?.textContent ?? ''), (character) =>
    character.charCodeAt(0),
  );
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate'))).json();
}
