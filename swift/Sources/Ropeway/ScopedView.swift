#if canImport(SwiftUI)
  import SwiftUI

  /// Gives its content a scope that lives as long as the screen is on the navigation stack.
  ///
  /// The scope follows the view's state, and not `onDisappear`, which also runs when another screen
  /// is pushed on top.
  public struct ScopedView<Content: View>: View {
    @State private var owner: LazyScopeOwner = LazyScopeOwner()
    private let endpoint: Endpoint
    private let content: (Scope) -> Content

    /// Opens the scope when the view is first shown.
    public init(_ endpoint: Endpoint, @ViewBuilder content: @escaping (Scope) -> Content) {
      self.endpoint = endpoint
      self.content = content
    }

    public var body: some View {
      content(owner.scope(in: endpoint))
    }
  }
#endif

/// Opens a scope on first use, and closes it when deinitialised. SwiftUI makes a view's state
/// whenever it makes the view, and keeps only the first.
final class LazyScopeOwner {
  private var owner: ScopeOwner?

  func scope(in endpoint: Endpoint) -> Scope {
    if let owner, owner.scope.endpoint === endpoint { return owner.scope }
    let fresh = ScopeOwner(endpoint.scope())
    owner = fresh
    return fresh.scope
  }
}
