// D3D12GetInterface, and the other exports beside D3D12CreateDevice.

template <class Creator> bool has_debug_layer(Creator create) {
    ComPtr<ID3D12Device> device;
    ComPtr<ID3D12InfoQueue> messages;
    OK(create(nullptr, D3D_FEATURE_LEVEL_11_0, IID_PPV_ARGS(&device)));
    return device.As(&messages) == S_OK;
}

CASE(get_interface_gives_the_debug_layer_and_its_kin) {
    ComPtr<ID3D12Debug> debug;
    EXPECT(!has_debug_layer(D3D12CreateDevice));
    OK(D3D12GetInterface(CLSID_D3D12Debug, IID_PPV_ARGS(&debug)));
    debug->EnableDebugLayer();
    EXPECT(has_debug_layer(D3D12CreateDevice));

    ComPtr<ID3D12DeviceRemovedExtendedDataSettings> removal;
    OK(D3D12GetInterface(CLSID_D3D12DeviceRemovedExtendedData, IID_PPV_ARGS(&removal)));
    OK(D3D12GetDebugInterface(IID_PPV_ARGS(&removal)));
    removal->SetPageFaultEnablement(D3D12_DRED_ENABLEMENT_FORCED_ON);

    void* out = &out;
    EQUAL(D3D12GetInterface(CLSID_D3D12Tools, IID_IUnknown, &out), E_NOINTERFACE);
    EXPECT(!out);
    EQUAL(D3D12GetInterface(CLSID_D3D12Debug, IID_ID3D12Device, &out), E_NOINTERFACE);
    EQUAL(D3D12GetInterface(CLSID_D3D12Debug, IID_ID3D12Debug, nullptr), S_FALSE);
    OK(D3D12EnableExperimentalFeatures(0, nullptr, nullptr, nullptr));
    EQUAL(D3D12EnableExperimentalFeatures(1, &D3D12ExperimentalShaderModels, nullptr, nullptr), E_NOINTERFACE);
}

CASE(a_device_factory_has_a_debug_layer_of_its_own) {
    ComPtr<ID3D12SDKConfiguration1> configuration;
    ComPtr<ID3D12DeviceFactory> factory;
    ComPtr<ID3D12Debug> debug;
    OK(D3D12GetInterface(CLSID_D3D12SDKConfiguration, IID_PPV_ARGS(&configuration)));
    OK(configuration->SetSDKVersion(606, "."));
    OK(configuration->CreateDeviceFactory(606, ".", IID_PPV_ARGS(&factory)));
    OK(factory->SetFlags(D3D12_DEVICE_FACTORY_FLAG_ALLOW_RETURNING_EXISTING_DEVICE));
    EQUAL(factory->GetFlags(), D3D12_DEVICE_FACTORY_FLAG_ALLOW_RETURNING_EXISTING_DEVICE);
    auto from_factory = [&](auto&&... arguments) { return factory->CreateDevice(arguments...); };

    OK(factory->GetConfigurationInterface(CLSID_D3D12Debug, IID_PPV_ARGS(&debug)));
    debug->EnableDebugLayer();
    EXPECT(has_debug_layer(from_factory) && !has_debug_layer(D3D12CreateDevice));
    OK(factory->ApplyToGlobalState());
    EXPECT(has_debug_layer(D3D12CreateDevice));
    OK(D3D12GetInterface(CLSID_D3D12DeviceFactory, IID_PPV_ARGS(&factory)));
    EXPECT(!has_debug_layer(from_factory));
    OK(factory->InitializeFromGlobalState());
    EXPECT(has_debug_layer(from_factory));
}
