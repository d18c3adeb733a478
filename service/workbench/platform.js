// How the array lies on the earth. The rotation is that of solvers/model/directions.py.

export const ATTITUDE_FIELDS = ["heading_deg", "pitch_deg", "roll_deg"];
export const MOUNT_FIELDS = ATTITUDE_FIELDS.map((field) => `mount_${field}`);
// The two axes of forward, right and down that a heading, a pitch and a roll each turn.
const TURNED_AXES = [[0, 1], [2, 0], [1, 2]];
// East, up and north in the north-east-down frame.
const EARTH_AXES = [[0, 1, 0], [0, 0, -1], [1, 0, 0]];

// The same vector, measured along axes that have turned from the axis `from` towards `to`.
function inTurnedAxes(vector, [from, to], angleDeg) {
  const [cos, sin] = [Math.cos, Math.sin].map((ratio) => ratio((angleDeg * Math.PI) / 180));
  return vector.with(from, cos * vector[from] + sin * vector[to]).with(to, cos * vector[to] - sin * vector[from]);
}

// East, up and north, each as [u, v, w].
export function earthAxes(platform) {
  const anglesDeg = [...ATTITUDE_FIELDS, ...MOUNT_FIELDS].map((field) => Number(platform?.[field]) || 0);
  return EARTH_AXES.map((axis) => {
    const [forward, right, down] = anglesDeg.reduce((vector, angleDeg, at) => inTurnedAxes(vector, TURNED_AXES[at % 3], angleDeg), axis);
    return [-right, -down, forward];
  });
}
