internal import RopewayWaist

/// Handles, jobs and child scopes that close together. Copies are the same scope.
public struct Scope: Sendable {
  let endpoint: Endpoint
  let id: UInt64

  /// Takes a service into this scope. What it returns or emits joins the scope too.
  public func take<T: Sendable>(_ type: T.Type, _ name: String) throws -> T {
    let type = try endpoint.library.type(of: type)
    return try endpoint.exchange(RW_OP_TAKE, type.number, a: id) {
      try $0.writeString(name)
    } read: { frame, _ in
      try frame.readService(type)
    }
  }

  /// A second proxy of the same object, which lives in this scope, as its results do.
  public func alias<T>(_ proxy: T) throws -> T {
    guard let original = proxy as? Proxy, original._handle.endpoint === endpoint else {
      throw RopewayError(.invalid, "cannot alias \(proxy): it is not a proxy of this endpoint")
    }
    return try endpoint.exchange(RW_OP_ALIAS, a: id) {
      try $0.writeReference(original, as: original.number)
    } read: { frame, _ in
      try frame.readReference { type(of: original).init(number: original.number, handle: $0) as? T }
    }
  }

  /// Opens a handle for one of our own objects, as if it were the library's.
  package func handle<T: Sendable>(_ type: T.Type, for service: T) throws -> T {
    let type = try endpoint.library.type(of: type)
    return try endpoint.exchange(RW_OP_LOOPBACK, a: id) {
      try $0.writeService(type, service)
    } read: { frame, _ in
      try frame.readService(type)
    }
  }

  /// Opens a scope inside this one. The child of a closed scope is born closed.
  public func child() -> Scope {
    let child = try? endpoint.ask(RW_OP_SCOPE, a: id) { frame, _ in
      try frame.readUInt64()
    }
    return Scope(endpoint: endpoint, id: child ?? 0)
  }

  /// Cancels the scope's jobs, then closes its children and members, newest first.
  public func close() {
    endpoint.tell(RW_OP_CLOSE, id)
  }

  /// Closes the scope, and waits until none of its calls or hooks is running. From inside one of
  /// them it closes and throws.
  public func closeAndJoin() async throws {
    let (waiter, asker) = (Waiter(), Waiter.implementing)
    defer { waiter.close() }
    let job = asker?.endpoint === endpoint ? asker?.job : nil
    close()
    // The close cancels an implementer and the child tasks that it waits for. Nothing waits for a
    // task that it has merely started, which is not cancelled, and so may wait.
    while true {
      let isCancelled = Task.isCancelled
      let status = try endpoint.send(RW_OP_JOIN, a: id, b: waiter.token) {
        try $0.writeUInt64(isCancelled ? job ?? 0 : 0)
      }
      if status != RW_STATUS_PENDING { return }
      if isCancelled { throw CancellationError() }
      await waiter.wait()
    }
  }

  /// Closes `hook` when this scope closes, or when the result is called. It is a handle until then.
  func attach(_ hook: any Service) -> @Sendable () -> Void {
    // A scope that is closed already runs the hook, and refuses.
    let handle = try? endpoint.exchange(RW_OP_ALIAS, a: id) {
      try $0.writeReference(
        ClosureCrossing(endpoint, hook, hook: hook) { _, _ in }, as: RW_SELECTOR_FLOW)
    } read: { frame, _ in
      frame.word(1, ofReference: 0)
    }
    return { endpoint.tell(RW_OP_CLOSE, handle ?? 0) }
  }
}

/// A service with a scope of its own, which collects its escaping arguments in place of the root
/// scope.
public protocol Scoped: Service {
  /// The scope. Only the bridge reads it.
  var ownScope: Scope { get }
}

/// Closes a scope when it is deinitialised. Keep one in a view model.
public final class ScopeOwner: Sendable {
  /// The scope.
  public let scope: Scope

  /// Takes charge of `scope`.
  public init(_ scope: Scope) {
    self.scope = scope
  }

  deinit {
    scope.close()
  }
}
