// A request as a command for a POSIX shell.
import { apiKey } from "../api.js";

// A terminal takes lines of 4,096 characters, and Linux an argument of 128 KiB.
const MAX_LINE_LENGTH = 2000;
const STRING_OR_COMMA = /"(?:[^"\\]|\\.)*"|,/g;

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

// Breaks JSON after commas that lie outside its strings.
function inLines(json) {
  let lineStart = 0;
  return json.replace(STRING_OR_COMMA, (match, offset) => {
    if (match !== "," || offset - lineStart < MAX_LINE_LENGTH) return match;
    lineStart = offset;
    return ",\n";
  });
}

export function asCurl(path, request) {
  const json = JSON.stringify(request);
  // No line of JSON is the bare word END.
  const body = json.length <= MAX_LINE_LENGTH ? `-d ${quoted(json)}` : `--data-binary @- <<'END'\n${inLines(json)}\nEND\n`;
  return [
    `curl ${quoted(new URL(`.${path}`, location.href).href)}`,
    "-H 'Content-Type: application/json'",
    ...(apiKey() ? ['-H "Authorization: Bearer $NULLSTEER_API_KEY"'] : []),
    body,
  ].join(" \\\n  ");
}
