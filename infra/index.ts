export * from './bake-options';
export * from './clone-alarms';
export * from './clone-options';
export * from './props';
export * from './provider-options';
