#if canImport(SwiftUI)
  import FinderKit
  import SwiftUI

  @available(iOS 17, macOS 14, *)
  struct FolderView: View {
    let finder: Finder
    let path: String
    let endpoint: Endpoint
    @State private var model: FolderModel?

    var body: some View {
      List {
        if let problem = model?.problem { Text(problem).foregroundStyle(.red) }
        if let status = model?.status { Text("Watches: \(status.watches)") }
        ForEach(Array((model?.changes ?? []).enumerated()), id: \.offset) { Text($0.element) }
      }
      .onAppear { model = model ?? FolderModel(finder, path: path, in: endpoint) }
    }
  }
#endif
