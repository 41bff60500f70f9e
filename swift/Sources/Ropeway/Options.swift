extension Endpoint {
  /// The settings of an endpoint. Going over a limit is an error that names it.
  public struct Options: Sendable {
    /// How many items a flow's producer may run ahead of its consumer.
    public var flowWindow: Int
    /// The most bytes in one call's arguments, one result or one item.
    public var maxFrameBytes: Int
    /// How deep structs and enums may nest.
    public var maxDepth: Int
    /// The most handles open at once.
    public var maxHandles: Int

    /// Sets some of them, and leaves the rest at their defaults.
    public init(
      flowWindow: Int = 64, maxFrameBytes: Int = 256 << 20, maxDepth: Int = 128,
      maxHandles: Int = 16_000_000
    ) {
      self.flowWindow = flowWindow
      self.maxFrameBytes = maxFrameBytes
      self.maxDepth = maxDepth
      self.maxHandles = maxHandles
    }
  }
}
