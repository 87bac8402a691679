import "snarkjs";

// snarkjs exports this, and its published types leave it out.
declare module "snarkjs" {
  export namespace curves {
    function getCurveFromName(name: string): Promise<{ terminate(): Promise<void> }>;
  }
}
