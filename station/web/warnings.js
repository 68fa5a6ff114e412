import { element } from './dom.js';
import { sentenceCase } from './format.js';

/** @typedef {import('./types').Warning & {where?: import('./dom.js').Child[]}} PlacedWarning */

/** A flag, or a quoted command. */
const COMMAND = /(?<=^|\s)(--[a-z][\w-]*(?:=-?[\d.]+\w*)?|[`']flipwatt [a-z]+[`'])/;

/**
 * It only says that single IOs have no energy, so it stands beside their plots and buries no other warning.
 * @param {import('./types').Warning} warning
 */
export const isAboutSingleIos = (warning) => warning.code === 'rate_too_low';

/** @param {import('./types').Run} run */
export const mainWarnings = (run) => run.warnings.filter((warning) => !isAboutSingleIos(warning));

/** @param {PlacedWarning[] | null | undefined} warnings */
export function warningList(warnings) {
  if (!warnings?.length) return null;
  return element(
    'ul',
    { class: 'warnings' },
    warnings.map(({ code, message, where }) =>
      element(
        'li',
        {},
        element('b', { title: code }, `${sentenceCase(code)}. `),
        message
          .split(COMMAND)
          .map((part, index) => (index % 2 ? element('code', {}, part.replace(/^[`']|[`']$/g, '')) : part)),
        where && element('span', { class: 'where' }, where),
      ),
    ),
  );
}
