export const BOLTZMANN_J_PER_K = 1.380649e-23;
export const ELECTRON_CHARGE_C = 1.602176634e-19;
export const T0_K = 290;
export const Z0_OHM = 50;
/** Of everything passive on the bench, the cold noise source included. */
export const AMBIENT_K = 296;
